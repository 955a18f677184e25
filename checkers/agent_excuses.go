package checkers

import (
	"fmt"
	"slices"
	"time"

	"github.com/shakedown-testbed/shakedown/history"
)

// An excuse for an agent is about the one briefcase that the finding is about:
// the nodes that held it, and the time during which they did.

// accused returns the briefcase that a finding is about, or nil. Ledgers that
// disagree with their own runs are no protocol's doing, and have no excuse.
func accused(t *trial, f history.Finding) (*agentIndex, *briefcase) {
	if !isAgents(&t.h.Plan) || f.Agent == "" || len(f.Events) == 0 {
		return nil, nil
	}
	x := indexAgents(t)
	b := x.briefcases[keyOf(x.event(f.Events[0]))]
	if b == nil || f.Kind == "repeated action" ||
		f.Check == history.ExactlyOnce && (f.Kind != "duplicated" || len(x.winners(b)) < 2) {
		return nil, nil
	}
	return x, b
}

// stalled reports whether a finding is about something that failed to happen.
func stalled(f history.Finding) bool { return f.Check == history.Termination || f.Kind == noRecovery }

// withOutputs returns b and the briefcases that its runs led to.
func withOutputs(b *briefcase) []*briefcase {
	all := []*briefcase{b}
	for _, r := range b.runs {
		all = append(all, r.outputs...)
	}
	return all
}

// excuseSuspectedHolder excuses a finding if a node that handled the step took
// one of its holders for dead, wrongly, while the step was open.
func excuseSuspectedHolder(t *trial, f history.Finding) *history.Excuse {
	x, b := accused(t, f)
	if b == nil {
		return nil
	}
	handlers, suspects := x.holders(b), x.holders(b)
	if source := x.runs[b.source]; source != nil {
		handlers |= x.holders(source.input) // the briefcase came by way of these
	}
	from, to := x.time(b.events[0]), f.At
	for _, next := range withOutputs(b) {
		handlers |= x.holders(next)
		if stalled(f) {
			// The step is also held up by a wrong idea of where it is to go next.
			suspects |= x.holders(next)
			to = max(to, x.time(next.events[len(next.events)-1]))
		}
	}
	if i := x.suspicionAmong(handlers, suspects, from, to); i != noEvent {
		return t.suspicionExcuse(i)
	}
	if wiped := x.wipedOut(b, f); wiped != nil {
		return x.excuseThinGuard(b, wiped)
	}
	return nil
}

// excuseThinGuard excuses the death of a group that was too small to survive
// the crash bound, if a false suspicion had cost it a guard since it was last whole.
func (x *agentIndex) excuseThinGuard(b *briefcase, wiped *wipe) *history.Excuse {
	whole := func(i int) bool {
		return x.event(i).Kind == history.AgentMove && x.event(i).Members.Len() > x.h.Plan.Contract.MaxDown
	}
	if !x.recovers || whole(wiped.group) {
		return nil
	}
	handlers := x.holders(b)
	for !slices.ContainsFunc(b.events, whole) && x.runs[b.source] != nil && x.runs[b.source].input.step < b.step {
		b = x.runs[b.source].input
		handlers |= x.holders(b)
	}
	dropped := handlers &^ x.event(wiped.group).Members
	if i := x.suspicionAmong(handlers, dropped, x.time(b.events[0]), x.time(wiped.group)); i != noEvent {
		return x.suspicionExcuse(i)
	}
	return nil
}

// suspicionAmong returns the latest false suspicion of one of the suspects, by
// one of the handlers, that was in force at some time between from and to.
func (x *agentIndex) suspicionAmong(handlers, suspects history.NodeSet, from, to time.Duration) int {
	// retracted[n] holds the peers whose suspicion n had given up before from.
	var retracted [history.MaxNodes + 1]history.NodeSet
	for i := len(x.h.Events) - 1; i >= 0; i-- {
		switch e := x.event(i); {
		case e.At > to || !handlers.Has(e.Node):
		case e.Kind == history.Down && e.At < from:
			retracted[e.Node] = history.AllNodes(history.MaxNodes)
		case e.Kind == history.Trust && e.At < from:
			retracted[e.Node] |= history.SetOf(e.Peer)
		case e.Kind == history.Suspect && (suspects &^ retracted[e.Node]).Has(e.Peer) && x.stillFalse(e, from):
			return i
		}
	}
	return noEvent
}

// stillFalse reports whether a suspicion was false, and had not come true by a later time.
func (x *agentIndex) stillFalse(e *history.Event, by time.Duration) bool {
	l, _ := x.lifeAt(e.Peer, e.At)
	return x.falseSuspicion(e) && l.down > by
}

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
func excuseDeadHolders(t *trial, f history.Finding) *history.Excuse {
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
	excuse.Text = fmt.Sprintf("Step %d of agent %s depended on %v, which had crashed by %s. %s", e.Index, e.Agent, wiped.dead, at(wiped.at), excuse.Text)
	return excuse
}

// wipedOut looks for a group of the briefcase, or of its successors, that died.
// With guards, it takes all of them. With replicas it takes a majority, and that
// can only hold an agent up.
func (x *agentIndex) wipedOut(b *briefcase, f history.Finding) *wipe {
	groups := []*briefcase{b}
	switch {
	case stalled(f) && f.Kind != "left behind":
		groups = withOutputs(b)
	case !x.recovers:
		return nil
	}
	var found *wipe
	for _, held := range groups {
		for _, i := range held.events {
			kind := x.event(i).Kind
			if kind != history.AgentMove && kind != history.AgentLaunch {
				continue
			}
			w := x.deathOfGroup(held, i)
			if w != nil && (stalled(f) || w.at <= f.At) && (found == nil || found.breach == nil) {
				found = w
			}
		}
	}
	return found
}

func (x *agentIndex) deathOfGroup(b *briefcase, group int) *wipe {
	e, contract := x.event(group), &x.h.Plan.Contract
	members := e.Members
	if members == 0 {
		members = history.SetOf(e.Node)
	}
	// A step that lay idle for a whole period of the bound was not waiting for these crashes.
	deadline := x.time(b.events[len(b.events)-1]) + contract.Recovery
	w := &wipe{group: group, at: e.At}
	for node := range members.All() {
		if died := x.holderDied(b, node, e.At); died <= deadline {
			w.dead, w.at = w.dead|history.SetOf(node), max(w.at, died)
		}
	}
	if x.recovers && w.dead != members || 2*w.dead.Len() < members.Len() {
		return nil
	}
	w.breach = x.crashBreach(e.At-contract.Recovery, w.at)
	return w
}

// holderDied returns when a node that was given a briefcase at some time died.
// One that never took it may have been dead already, unknown to the sender.
func (x *agentIndex) holderDied(b *briefcase, node history.ID, given time.Duration) time.Duration {
	for _, i := range b.events {
		if e := x.event(i); e.Node == node && e.At >= given {
			return x.recorderDied(i)
		}
	}
	lives := x.livesOf(node)
	for n, l := range lives {
		if n == len(lives)-1 || lives[n+1].up+x.h.Plan.Contract.Recovery > given {
			return x.diedAt(node, l)
		}
	}
	return history.Forever
}

// crashBreach returns the last crash between from and to that broke the
// contract's bound, or that struck a node which is assumed not to crash.
func (x *agentIndex) crashBreach(from, to time.Duration) *history.Excuse {
	contract := &x.h.Plan.Contract
	var breach *history.Excuse
	var back [history.MaxNodes + 1]time.Duration // when each crashed node counts as whole again
	var crashed history.NodeSet
	for i := range x.h.Events {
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
		case e.At < from || x.recorderDied(i) > to:
			continue
		case crashed.Len() > contract.MaxDown:
			text = fmt.Sprintf("At %s, %v were down or back for less than %v, and the crash bound is %d.",
				at(e.At), crashed, contract.Recovery, contract.MaxDown)
		case contract.Spared.Has(e.Node):
			text = fmt.Sprintf("%v, which is assumed not to crash, did at %s.", e.Node, at(e.At))
		default:
			continue
		}
		breach = &history.Excuse{At: e.At, Events: []int{i}, Text: text}
	}
	return breach
}
