package agents

import (
	"slices"
	"time"

	"github.com/shakedown-testbed/shakedown/checkers/internal/trial"
	"github.com/shakedown-testbed/shakedown/history"
)

// An excuse for an agent is about the one briefcase that the finding is about:
// the nodes that held it, and the time during which they did.

const unsettled = "unsettled"

// forkKinds are the ways in which an agent shows that a step had two successors, or might have.
var forkKinds = []string{"action and recovery both finished", "recovered twice", "needless recovery", "needless rally"}

// guardedKinds follow when guards disagree on who is alive, or all die: the agent
// forks or is lost. Neither keeps a live pad from finishing or letting go.
var guardedKinds = trial.Kinds{
	history.Actions:         append(slices.Clip(forkKinds), noRecovery),
	history.ExactlyOnce:     {"duplicated"},
	history.PartitionSafety: {"step on both sides"},
	history.Termination:     {"lost agent"},
}

// excusers says which kinds of finding follow from each broken assumption.
var excusers = []trial.Excuser{
	{Assumption: history.NoFalseSuspicion, Applies: isAgents, Find: excuseSuspectedHolder, Covers: guardedKinds},
	{Assumption: history.BoundedCrashes, Applies: isGuarded, Find: excuseDeadHolders, Covers: guardedKinds},
	// Guards that wrongly take each other for dead do not hear of each other's tries.
	{Assumption: history.NoFalseSuspicion, Applies: isGuarded, Find: excuseSuspectedHolder, Covers: trial.Kinds{history.Actions: {triedAgain}}},
	// The survivors of a replicated stage wait for ever for a majority.
	{Assumption: history.BoundedCrashes, Applies: isReplicated, Find: excuseDeadHolders, Covers: trial.Kinds{
		history.Termination: {"lost agent", "stuck agent", leftBehind},
		history.ExactlyOnce: {unsettled},
	}},
}

func isGuarded(plan *history.Plan) bool    { return isAgents(plan) && recovers(plan) }
func isReplicated(plan *history.Plan) bool { return isAgents(plan) && !recovers(plan) }

// accused returns the briefcase that a finding is about, or nil. Ledgers that
// disagree with their own runs are no protocol's doing, and have no excuse.
func accused(t *trial.Trial, f history.Finding) (*agentIndex, *briefcase) {
	if f.Agent == "" || len(f.Events) == 0 {
		return nil, nil
	}
	x := indexAgents(t)
	b := x.briefcases[keyOf(x.event(f.Events[0]))]
	if b == nil || f.Check == history.ExactlyOnce && f.Kind != unsettled && len(x.winners(b)) < 2 {
		return nil, nil
	}
	return x, b
}

// stalled reports whether a finding is about something that failed to happen.
func stalled(f history.Finding) bool { return f.Check == history.Termination || f.Kind == noRecovery }

// settledAt returns when a finding about a step became certain. A recovery can prove
// needless long after it began, when a run whose host had died takes effect after all.
func (x *agentIndex) settledAt(b *briefcase, f history.Finding) time.Duration {
	at := f.At
	for _, r := range b.runs {
		if r.succeeded != noEvent && x.failedAt(r) <= f.At {
			at = max(at, x.time(r.succeeded))
		}
	}
	return at
}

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
	from, to := x.time(b.events[0]), x.settledAt(b, f)
	if stalled(f) {
		// The step is also held up by a wrong idea of where it is to go next.
		for _, next := range withOutputs(b) {
			suspects |= x.holders(next)
			to = max(to, x.time(next.events[len(next.events)-1]))
		}
		// A suspicion only makes copies, and passes guards by. To lose the agent, a holder must die too.
		if period := x.Plan.Contract.Recovery; !x.anyDown(suspects, from-period, max(to, x.idleSince(b))+period) {
			return nil
		}
	}
	// Of several suspicions, the one that tells most is a recovering guard's of the host.
	// One that gives up on where a run has sent the agent does not learn that it got there.
	var recoverers, hosts, onward history.NodeSet
	for _, r := range b.runs {
		for _, next := range r.outputs {
			onward |= x.holders(next)
		}
		if r.recovery {
			recoverers |= history.SetOf(r.node)
		} else {
			hosts |= history.SetOf(r.node)
		}
	}
	for _, among := range [][2]history.NodeSet{{recoverers, hosts}, {recoverers, suspects}, {handlers, suspects}, {recoverers, onward}} {
		if i := x.suspicionAmong(among[0], among[1], from, to); i != noEvent {
			return t.SuspicionExcuse(i)
		}
	}
	for _, wiped := range x.wipes(b, f) {
		if excuse := x.excuseThinGuard(b, wiped); excuse != nil {
			return excuse
		}
		if i := max(x.suspectedRally(b, wiped), x.suspectedLastGuard(wiped)); i != noEvent {
			return t.SuspicionExcuse(i)
		}
	}
	if i := x.suspectedTwin(b, from, to); i != noEvent && stalled(f) {
		return t.SuspicionExcuse(i)
	}
	return nil
}

// suspectedRally returns the false suspicion of the rally point that held an exit back until its
// holders had died. A step gets no new guards while it waits, so crashes that are far apart add up.
func (x *agentIndex) suspectedRally(b *briefcase, wiped *wipe) int {
	exit := slices.IndexFunc(b.runs, func(r *agentRun) bool { return r.end != noEvent && x.event(r.end).Text == "exit" })
	if !x.recovers || exit < 0 {
		return noEvent
	}
	// The last holder may die just after it has taken the suspicion back.
	from := max(x.time(b.runs[exit].end), wiped.at-x.Plan.Contract.Silence)
	return x.suspicionAmong(wiped.dead, x.Plan.Contract.Spared, from, wiped.at)
}

// suspectedLastGuard returns the false suspicion that shows a guard, which alone had outlived its
// group, to have been silent until it died too. Paused or cut off, it could recover nothing.
func (x *agentIndex) suspectedLastGuard(wiped *wipe) int {
	guards := wiped.dead &^ history.SetOf(x.event(wiped.group).Peer)
	if !x.recovers || wiped.breach != nil {
		return noEvent
	}
	return x.suspicionAmong(history.AllNodes(x.Plan.Nodes), guards, wiped.at-1, wiped.at)
}

// suspectedTwin returns the false suspicion on which a spawn went ahead without a holder of b's twin,
// if b never ran to its end. That holder knows nothing of the spawn, and so recovers neither of them.
func (x *agentIndex) suspectedTwin(b *briefcase, from, to time.Duration) int {
	source := x.runs[b.source]
	if source == nil || slices.ContainsFunc(b.runs, func(r *agentRun) bool { return r.end != noEvent }) {
		return noEvent
	}
	var twins history.NodeSet
	for _, twin := range source.outputs {
		if twin != b {
			twins |= x.holders(twin)
		}
	}
	return x.suspicionAmong(history.SetOf(source.node), twins, from, to)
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
		case e.Kind == history.Suspect && (suspects &^ retracted[e.Node]).Has(e.Peer) && x.stillFalse(i, from):
			return i
		}
	}
	return noEvent
}

// stillFalse reports whether the suspicion Events[i] can excuse anything, and had not come true by a later time.
func (x *agentIndex) stillFalse(i int, by time.Duration) bool {
	l, _ := x.LifeAt(x.event(i).Peer, x.time(i))
	return x.Excuses(i) && l.Down > by
}

// anyDown reports whether one of the nodes was down at some time between from and to.
func (x *agentIndex) anyDown(nodes history.NodeSet, from, to time.Duration) bool {
	for node := range nodes.All() {
		lives := x.LivesOf(node)
		for n, l := range lives {
			if x.diedAt(node, l) <= to && (n == len(lives)-1 || lives[n+1].Up >= from) {
				return true
			}
		}
	}
	return false
}
