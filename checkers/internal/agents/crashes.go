package agents

import (
	"fmt"
	"slices"
	"time"

	"github.com/shakedown-testbed/shakedown/checkers/internal/trial"
	"github.com/shakedown-testbed/shakedown/history"
)

// wipe is the death of all the nodes that a step needed.
type wipe struct {
	group  int // the event that names them
	dead   history.NodeSet
	at     time.Duration // when the last of them was dead
	breach *history.Excuse
}

// excuseDeadHolders excuses a finding if the step's holders died, and crashes
// were past their bound when they did. Dead holders alone excuse nothing: a
// protocol that keeps too few must fail.
func excuseDeadHolders(t *trial.Trial, f history.Finding) *history.Excuse {
	x, b := accused(t, f)
	if b == nil {
		return nil
	}
	wiped := x.wipedOut(b, f)
	if wiped == nil || wiped.breach == nil {
		return nil
	}
	e := x.event(wiped.group)
	excuse := wiped.breach
	excuse.Events = append(excuse.Events, wiped.group)
	excuse.Text = fmt.Sprintf("Step %d of agent %s depended on %v, which had crashed by %s. %s", e.Index, e.Agent, wiped.dead, trial.At(wiped.at), excuse.Text)
	return excuse
}

// wipedOut looks for a group of the briefcase, or of its successors, that died.
// With guards, it takes all of them. With replicas it takes a majority, and that
// can only hold an agent up.
func (x *agentIndex) wipedOut(b *briefcase, f history.Finding) (found *wipe) {
	for _, found = range x.wipes(b, f) {
		if found.breach != nil {
			break
		}
	}
	return found
}

// wipes returns the death of every group that a finding could follow from.
func (x *agentIndex) wipes(b *briefcase, f history.Finding) (all []*wipe) {
	groups := []*briefcase{b}
	switch {
	case !x.recovers:
		groups = x.awaited(b, f)
	case stalled(f) && f.Kind != leftBehind:
		groups = withOutputs(b)
	}
	for _, held := range groups {
		for _, i := range held.events {
			kind := x.event(i).Kind
			if kind != history.AgentMove && kind != history.AgentLaunch {
				continue
			}
			w := x.deathOfGroup(held, i)
			if w != nil && (stalled(f) || !x.recovers || w.at <= x.settledAt(b, f)) {
				all = append(all, w)
			}
		}
	}
	return all
}

func (x *agentIndex) deathOfGroup(b *briefcase, group int) *wipe {
	e, contract := x.event(group), &x.Plan.Contract
	members := e.Members
	if members == 0 {
		members = history.SetOf(e.Node)
	}
	// A step that lay idle for a whole period of the bound was not waiting for these crashes.
	deadline := x.idleSince(b) + contract.Recovery
	w := &wipe{group: group, at: e.At}
	for node := range members.All() {
		if died := x.holderDied(b, node, e.At); died <= deadline {
			w.dead, w.at = w.dead|history.SetOf(node), max(w.at, died)
		}
	}
	wiped := w.dead == members || !x.recovers && 2*w.dead.Len() >= members.Len()
	if wiped {
		w.breach = x.crashBreach(e.At, w.at)
	}
	if !x.recovers && w.breach == nil && x.addCrashedMembers(w, b, members, deadline) || wiped {
		return w
	}
	return nil
}

// idleSince returns the time from which a step did nothing and had no reason
// not to: its code was not running, and no fault was holding its handlers up.
func (x *agentIndex) idleSince(b *briefcase) time.Duration {
	since := x.time(b.events[len(b.events)-1])
	for _, r := range b.runs {
		if died := x.recorderDied(r.begin); max(r.end, r.crash, r.abort) == noEvent && died != history.Forever {
			since = max(since, died)
		}
	}
	// An agent waits for a node that is assumed not to crash, such as its rally point, and does not go round it.
	awaited := x.Plan.Contract.Spared
	handlers := x.handlers(b) | awaited
	for _, w := range x.Windows {
		killed := (w.Kind == history.Kill || w.Kind == history.KillAll) && w.Nodes&awaited != 0
		if w.Asked <= since+x.Plan.Contract.Recovery && (killed || holdsUp(w, handlers)) {
			since = max(since, w.Ended)
		}
	}
	return since
}

// holdsUp reports whether a fault slows what some nodes do together.
func holdsUp(w history.Window, nodes history.NodeSet) bool {
	switch w.Kind {
	case history.Pause, history.Delay, history.Loss:
		return w.Nodes&nodes != 0
	case history.Partition:
		for i, cut := range w.Cuts {
			if nodes.Has(history.ID(i+1)) && cut&nodes != 0 {
				return true
			}
		}
	}
	return false
}

// holderDied returns when a node that was given a briefcase at some time died.
// One that never took it may have been dead already, unknown to the sender.
func (x *agentIndex) holderDied(b *briefcase, node history.ID, given time.Duration) time.Duration {
	for _, i := range b.events {
		if e := x.event(i); e.Node == node && e.At >= given {
			return x.recorderDied(i)
		}
	}
	lives := x.LivesOf(node)
	for n, l := range lives {
		if n == len(lives)-1 || lives[n+1].Up+x.Plan.Contract.Recovery > given {
			return x.diedAt(node, l)
		}
	}
	return history.Forever
}

// crashBreach returns the last crash, up to a time, that broke the contract's
// bound or struck a node which is assumed not to crash. One that came more than a
// period before a group was formed counts only if the bound was still broken then.
func (x *agentIndex) crashBreach(formed, to time.Duration) *history.Excuse {
	contract := &x.Plan.Contract
	var breach *history.Excuse
	var back [history.MaxNodes + 1]time.Duration // when each crashed node counts as whole again
	var crashed history.NodeSet
	for _, i := range x.liveness {
		e := x.event(i)
		if e.Kind == history.Up && crashed.Has(e.Node) {
			back[e.Node] = e.At + contract.Recovery
		}
		if e.Kind != history.Down || history.SetOf(e.Node) == 0 {
			continue
		}
		for node := range crashed.All() {
			if back[node] <= e.At {
				crashed &^= history.SetOf(node)
			}
		}
		crashed, back[e.Node] = crashed|history.SetOf(e.Node), history.Forever
		var text string
		switch {
		case x.recorderDied(i) > to:
			continue
		case e.At < formed-contract.Recovery && x.stillOut(crashed, e.At, formed) <= contract.MaxDown:
			continue
		case crashed.Len() > contract.MaxDown:
			text = fmt.Sprintf("At %s, %v were down or back for less than %v, and the crash bound is %d.",
				trial.At(e.At), crashed, contract.Recovery, contract.MaxDown)
		case contract.Spared.Has(e.Node):
			text = fmt.Sprintf("%v, which is assumed not to crash, did at %s.", e.Node, trial.At(e.At))
		default:
			continue
		}
		breach = &history.Excuse{At: e.At, Events: []int{i}, Text: text}
	}
	return breach
}

// stillOut counts the nodes that, of those out at one time, had not been back for a whole period by a later one.
func (x *agentIndex) stillOut(nodes history.NodeSet, since, by time.Duration) int {
	out := 0
	for node := range nodes.All() {
		back := func(l trial.Life) bool { return l.Down > since && l.Up+x.Plan.Contract.Recovery <= by }
		if !slices.ContainsFunc(x.LivesOf(node), back) {
			out++
		}
	}
	return out
}
