package agents

import (
	"cmp"
	"fmt"
	"slices"
	"sort"
	"time"

	"github.com/shakedown-testbed/shakedown/checkers/internal/trial"
	"github.com/shakedown-testbed/shakedown/history"
)

const (
	// passage is ample for the messages and syncs between two events of an agent.
	passage = 250 * time.Millisecond
	// resends is how long a lost packet may still be sent again.
	resends = 1500 * time.Millisecond
)

// detectsCrashes reports whether a system has guards, and says how soon they notice a crash.
func detectsCrashes(plan *history.Plan) bool {
	return isGuarded(plan) && plan.Contract.Silence > 0 && plan.Contract.Heartbeat > 0
}

// waitAudit holds guarded agents to the pace of their detector.
type waitAudit struct {
	*agentIndex
	limit time.Duration
	// rallies holds the rally points that each agent has ever named, if the history says.
	rallies map[string]history.NodeSet
}

// span is a stretch of time.
type span struct{ from, to time.Duration }

// checkWaits is the share of termination that guards are for: an agent goes on
// while a pad is still down. All that a pad may wait for is a suspicion, which
// takes a silence and at most one more heartbeat. One wait can lead to another,
// so the time starts anew with each suspicion. An agent that never stirs again
// is left to checkAgentsEnd.
func checkWaits(t *trial.Trial) trial.Report {
	c := &t.Plan.Contract
	w := waitAudit{indexAgents(t), c.Silence + c.Heartbeat + passage, map[string]history.NodeSet{}}
	if t.Plan.Backend != history.Sim {
		w.limit = 2*w.limit + time.Second // a real machine adds stalls of its own, which no window records
	}
	for key, pack := range trial.Index(t, indexPackings) {
		w.rallies[key.agent] |= w.event(pack).Members
	}
	r := trial.Report{Summary: fmt.Sprintf("None waited over %v for a crashed pad.", w.limit)}
	var journey []int
	for _, a := range w.agents {
		journey = journey[:0]
		for _, b := range a.briefcases {
			journey = append(journey, b.events...)
		}
		slices.Sort(journey)
		if f, found := w.firstStall(a, journey); found {
			r.Findings = append(r.Findings, f)
		}
	}
	return r
}

// firstStall looks at the gaps between the events of an agent's journey, from its birth to its end.
func (w *waitAudit) firstStall(a *traveller, journey []int) (history.Finding, bool) {
	end, born := w.endOf(a), w.bornAt(a)
	for n := 1; n < len(journey) && journey[n-1] != end; n++ {
		last, next := journey[n-1], journey[n]
		gap := span{max(w.time(last), born), w.time(next)}
		if gap.to-gap.from <= w.limit {
			continue
		}
		if f, found := w.judgeGap(a, last, next, gap); found {
			return f, true
		}
	}
	return history.Finding{}, false
}

// bornAt returns when an agent was launched, or its spawn came to stand. Until then the wait is its parent's.
func (x *agentIndex) bornAt(a *traveller) time.Duration {
	born := history.Forever
	for _, b := range a.briefcases {
		switch {
		case b.source == 0:
			return x.time(b.events[0])
		case x.reached(b):
			born = min(born, x.time(x.done(x.runs[b.source])))
		}
	}
	return born
}

func (w *waitAudit) judgeGap(a *traveller, last, next int, gap span) (history.Finding, bool) {
	before, b := w.briefcases[keyOf(w.event(last))], w.briefcases[keyOf(w.event(next))]
	rallies, known := w.rallies[a.name]
	if !known {
		rallies = history.AllNodes(w.Plan.Nodes)
	}
	pads := w.handlers(before) | w.handlers(b) | rallies
	// The reasons to wait are gathered cheapest first, as most gaps need only one.
	reasons := w.news(pads, gap)
	if len(w.idle(gap, reasons)) == 0 {
		return history.Finding{}, false
	}
	if reasons = append(reasons, w.working(a)...); len(w.idle(gap, reasons)) == 0 {
		return history.Finding{}, false
	}
	opened := min(w.openedAt(before), w.openedAt(b))
	for _, idle := range w.idle(gap, append(reasons, w.hindrances(pads, gap)...)) {
		due := idle.from + w.limit
		if w.anyDown(rallies, idle.from, due) || w.suspicionAmong(pads, pads, opened, due) != noEvent || w.crashBreach(opened, due) != nil {
			continue
		}
		f := w.finding("stalled agent", b, next, fmt.Sprintf(
			"it stood still from %s to %s, with %s. From %s its code was not running, and no fault or change of mind held up its pads %v. It is promised to go on within %v.",
			trial.At(gap.from), trial.At(gap.to), w.downAmong(pads, due), trial.At(idle.from), pads, w.limit))
		f.At, f.Nodes = due, f.Nodes|w.holders(b)
		if !slices.Contains(f.Events, last) {
			f.Events = append(f.Events, last)
		}
		return f, true
	}
	return history.Finding{}, false
}

// idle returns the parts of a gap that are longer than the limit, and that no reason covers.
func (w *waitAudit) idle(gap span, reasons []span) []span {
	slices.SortFunc(reasons, func(a, b span) int { return cmp.Compare(a.from, b.from) })
	var parts []span
	from := gap.from
	for _, r := range reasons {
		if to := min(r.from, gap.to); to-from > w.limit {
			parts = append(parts, span{from, to})
		}
		from = max(from, r.to)
	}
	if gap.to-from > w.limit {
		parts = append(parts, span{from, gap.to})
	}
	return parts
}

// news returns the moments in a gap at which one of the pads died or started, or changed its mind about another.
func (x *agentIndex) news(pads history.NodeSet, gap span) []span {
	var moments []span
	first := sort.Search(len(x.liveness), func(n int) bool { return x.time(x.liveness[n]) >= gap.from })
	for _, i := range x.liveness[first:] {
		e := x.event(i)
		if e.At > gap.to {
			break
		}
		if pads.Has(e.Node) && (e.Kind == history.Up || e.Kind == history.Down || pads.Has(e.Peer)) {
			moments = append(moments, span{e.At, e.At})
		}
	}
	return moments
}

// working returns when an agent's own code ran. An optimistic run counts only
// once its briefcase is stable, which must not wait for the code.
func (x *agentIndex) working(a *traveller) []span {
	var spans []span
	for _, b := range a.briefcases {
		for _, r := range b.runs {
			from, to := r.begin, x.recorderDied(r.begin)
			if x.event(r.begin).Kind == history.OptimisticBegin {
				from = b.counted
			}
			if over := max(r.end, r.crash, r.abort); over != noEvent {
				to = x.time(over)
			}
			if from != noEvent && x.time(from) < to {
				spans = append(spans, span{x.time(from), to})
			}
		}
	}
	return spans
}

// hindrances returns when, in a gap, a fault may have slowed the pads or their detectors.
func (w *waitAudit) hindrances(pads history.NodeSet, gap span) []span {
	var spans []span
	for _, fault := range w.Windows {
		felt := span{fault.Asked, fault.Ended}
		switch fault.Kind {
		case history.AgentCrash:
			continue
		case history.Kill, history.KillAll:
			felt.to = fault.Began // it may take a while to land
			if fault.Nodes&pads == 0 {
				continue
			}
		case history.Partition, history.Pause, history.Delay, history.Loss:
			if !holdsUp(fault, pads) {
				continue
			}
			felt.to += aftermath(w.History, fault, resends)
			if w.Plan.Backend != history.Sim {
				felt.to += fault.Ended - fault.Asked // TCP backs off for as long again
			}
		case history.Clock:
			if fault.Nodes&pads == 0 {
				continue
			}
			felt.to += aftermath(w.History, fault, w.limit)
		}
		if felt.from < gap.to && felt.to > gap.from {
			spans = append(spans, felt)
		}
	}
	return spans
}

// openedAt returns when the step before b's began: its guards have a part in handing b over.
func (x *agentIndex) openedAt(b *briefcase) time.Duration {
	if source := x.runs[b.source]; source != nil {
		b = source.input
	}
	return x.time(b.events[0])
}

// downAmong says which of the pads were down at some time.
func (x *agentIndex) downAmong(pads history.NodeSet, at time.Duration) string {
	var down history.NodeSet
	for node := range pads.All() {
		if x.anyDown(history.SetOf(node), at, at) {
			down |= history.SetOf(node)
		}
	}
	if down == 0 {
		return "no pad down"
	}
	return fmt.Sprintf("%v down", down)
}
