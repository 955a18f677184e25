package agents

import (
	"slices"
	"time"

	"github.com/shakedown-testbed/shakedown/checkers/internal/trial"
	"github.com/shakedown-testbed/shakedown/history"
)

// An excuse for an agent is about the one briefcase that the finding is about:
// the nodes that held it, and the time during which they did.

// accused returns the briefcase that a finding is about, or nil. Ledgers that
// disagree with their own runs are no protocol's doing, and have no excuse.
func accused(t *trial.Trial, f history.Finding) (*agentIndex, *briefcase) {
	if !isAgents(&t.Plan) || f.Agent == "" || len(f.Events) == 0 {
		return nil, nil
	}
	x := indexAgents(t)
	b := x.briefcases[keyOf(x.event(f.Events[0]))]
	if b == nil || f.Kind == repeatedAction ||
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

// handlers returns the nodes that took part in bringing a briefcase, in holding
// it, or in passing on what it led to. A spawn's twins come by way of each other's hosts.
func (x *agentIndex) handlers(b *briefcase) history.NodeSet {
	related := withOutputs(b)
	if source := x.runs[b.source]; source != nil {
		related = append(append(related, source.input), source.outputs...)
	}
	var nodes history.NodeSet
	for _, other := range related {
		nodes |= x.holders(other)
	}
	return nodes
}

// excuseSuspectedHolder excuses a finding if a node that handled the step took
// one of its holders for dead, wrongly, while the step was open.
func excuseSuspectedHolder(t *trial.Trial, f history.Finding) *history.Excuse {
	x, b := accused(t, f)
	if b == nil {
		return nil
	}
	handlers, suspects := x.handlers(b), x.holders(b)
	from, to := x.time(b.events[0]), f.At
	if stalled(f) {
		// The step is also held up by a wrong idea of where it is to go next.
		for _, next := range withOutputs(b) {
			suspects |= x.holders(next)
			to = max(to, x.time(next.events[len(next.events)-1]))
		}
	}
	// Of several suspicions, the one that tells most is a recovering guard's of the host.
	var recoverers, hosts history.NodeSet
	for _, r := range b.runs {
		if r.recovery {
			recoverers |= history.SetOf(r.node)
		} else {
			hosts |= history.SetOf(r.node)
		}
	}
	for _, among := range [][2]history.NodeSet{{recoverers, hosts}, {recoverers, suspects}, {handlers, suspects}} {
		if i := x.suspicionAmong(among[0], among[1], from, to); i != noEvent {
			return t.SuspicionExcuse(i)
		}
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
		return x.event(i).Kind == history.AgentMove && x.event(i).Members.Len() > x.Plan.Contract.MaxDown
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
		return x.SuspicionExcuse(i)
	}
	return nil
}

// suspicionAmong returns the latest false suspicion of one of the suspects, by
// one of the handlers, that was in force at some time between from and to.
func (x *agentIndex) suspicionAmong(handlers, suspects history.NodeSet, from, to time.Duration) int {
	// retracted[n] holds the peers whose suspicion n had given up before from.
	var retracted [history.MaxNodes + 1]history.NodeSet
	for _, i := range slices.Backward(x.liveness) {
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
	l, _ := x.LifeAt(e.Peer, e.At)
	return x.FalseSuspicion(e) && l.Down > by
}
