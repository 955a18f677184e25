package agents

import (
	"fmt"
	"slices"
	"time"

	"github.com/shakedown-testbed/shakedown/checkers/internal/trial"
	"github.com/shakedown-testbed/shakedown/history"
)

// awaited returns the replicated stages whose lack of a majority would account for a finding about b.
func (x *agentIndex) awaited(b *briefcase, f history.Finding) []*briefcase {
	a := x.named[b.agent]
	switch {
	case f.Kind == unsettled && len(x.winners(b)) == 0: // work stays tentative until its stage is decided
		return []*briefcase{b}
	case f.Kind == leftBehind: // members stay until the next stage has its copies
		return slices.DeleteFunc(slices.Clone(a.briefcases), func(c *briefcase) bool {
			return c.step != b.step+1 && (c != b || len(x.winners(b)) > 0)
		})
	case !stalled(f):
		return nil
	}
	moved := func(i int) bool { return x.event(i).Kind == history.AgentMove }
	if source := x.runs[b.source]; source != nil && !slices.ContainsFunc(b.events, moved) {
		return []*briefcase{source.input} // that stage had yet to send it off
	}
	return withOutputs(b)
}

// addCrashedMembers counts agent failures against the crash bound of a replicated
// stage, as the deaths of sites are. If they complete a majority, it adds them to
// the wipe and reports true.
func (x *agentIndex) addCrashedMembers(w *wipe, b *briefcase, members history.NodeSet, deadline time.Duration) bool {
	dead, at := w.dead, w.at
	var crashes []int
	for node := range (members &^ w.dead).All() {
		if i := x.memberCrash(b, node, x.time(w.group)); i != noEvent && x.time(i) <= deadline {
			dead, at, crashes = dead|history.SetOf(node), max(at, x.time(i)), append(crashes, i)
		}
	}
	bound := x.Plan.Contract.MaxDown
	if len(crashes) == 0 || 2*dead.Len() < members.Len() || dead.Len() <= bound {
		return false
	}
	slices.Sort(crashes)
	w.dead, w.at = dead, at
	w.breach = &history.Excuse{At: at, Events: crashes, Text: fmt.Sprintf("With %s, the stage had %s, and the crash bound is %d.",
		trial.Count(len(crashes), "crashed member"), trial.Count(dead.Len(), "failure"), bound)}
	return true
}

// memberCrash returns the event at which a node's member of a stage was made to
// crash and stayed dead, or noEvent. A voter that serves several stages may have
// crashed in an earlier one, which counts for a period of the bound.
func (x *agentIndex) memberCrash(b *briefcase, node history.ID, formed time.Duration) int {
	last := func(c *briefcase) int {
		for _, i := range slices.Backward(c.events) {
			if e := x.event(i); e.Node == node && e.Kind != history.AgentRelease && e.Kind != history.StepUndo {
				return i
			}
		}
		return noEvent
	}
	i := last(b)
	for c := b; i == noEvent && x.runs[c.source] != nil && x.runs[c.source].input.step < c.step; {
		c = x.runs[c.source].input
		if i = last(c); i != noEvent && (c.agent != b.agent || x.event(i).Text != "voter" || x.time(i)+x.Plan.Contract.Recovery < formed) {
			return noEvent
		}
	}
	if i == noEvent || x.event(i).Kind != history.MemberCrash || !x.injected(x.event(i)) {
		return noEvent
	}
	return i
}

// injected reports whether a member's crash was a fault. One that the protocol or
// the agent brought on itself excuses nothing.
func (x *agentIndex) injected(crash *history.Event) bool {
	if crash.Seq == 1 {
		return true
	}
	// The node records the crash once the fault has landed, and any pause of it is over.
	lag := time.Millisecond
	if x.Plan.Backend != history.Sim {
		lag = x.Plan.Contract.Recovery
	}
	struck := -history.Forever
	for _, w := range x.Windows {
		switch {
		case w.Asked > crash.At || !w.Nodes.Has(crash.Node):
		case w.Kind == history.AgentCrash, w.Kind == history.Pause && w.Asked <= struck+lag:
			struck = max(struck, w.Ended)
		}
	}
	return crash.At <= struck+lag
}
