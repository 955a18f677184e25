package agents

import (
	"fmt"
	"slices"
	"sort"
	"time"

	"github.com/shakedown-testbed/shakedown/checkers/internal/trial"
	"github.com/shakedown-testbed/shakedown/history"
)

// masksFaults reports whether a system promises that its agents go on during a fault.
func masksFaults(plan *history.Plan) bool { return isAgents(plan) && plan.Contract.MajorityServes > 0 }

// checkStalls is the share of termination that replication is for: an agent goes
// on while a majority of its stage is well. Without it, a system that only waits
// for the dead to come back would pass, since every run ends with a heal.
func checkStalls(t *trial.Trial) trial.Report {
	x, limit := indexAgents(t), t.Plan.Contract.MajorityServes
	if t.Plan.Backend != history.Sim {
		limit *= 2 // a real machine adds stalls of its own, which no window records
	}
	lulls := findLulls(t.History, limit)
	r := trial.Report{Summary: fmt.Sprintf("None waited over %v while a majority of its stage was well.", limit)}
	for _, a := range x.agents {
		for _, l := range x.lullsOf(a, lulls) {
			if f, found := x.stall(a, l, limit); found {
				r.Findings = append(r.Findings, f)
				break
			}
		}
	}
	return r
}

// lull is a time in which some nodes were all running, all heard each other,
// and heard nobody else.
type lull struct {
	from, to time.Duration
	well     history.NodeSet
}

// lullsOf returns the lulls, which are in order, between an agent's first event and its end.
func (x *agentIndex) lullsOf(a *traveller, lulls []lull) []lull {
	if len(a.briefcases) == 0 {
		return nil
	}
	if end := x.endOf(a); end != noEvent {
		lulls = lulls[:sort.Search(len(lulls), func(i int) bool { return lulls[i].from >= x.time(end) })]
	}
	began := x.time(a.briefcases[0].events[0])
	return lulls[sort.Search(len(lulls), func(i int) bool { return lulls[i].to > began }):]
}

// findLulls returns the lulls that are longer than limit. Any change in the faults ends one.
func findLulls(h *history.History, limit time.Duration) []lull {
	edges := []time.Duration{0, h.Ended}
	for _, w := range h.Windows {
		edges = append(edges, w.Asked, w.Began, w.Lifted, w.Ended, w.Ended+aftermath(h, w, limit))
	}
	slices.Sort(edges)
	var lulls []lull
	for i, to := range edges[1:] {
		if from := edges[i]; to <= h.Ended && to-from > limit {
			for _, well := range wellGroups(h, from, to, limit) {
				lulls = append(lulls, lull{from, to, well})
			}
		}
	}
	return lulls
}

// aftermath returns how long agents may still feel a fault once it has ended. A node that is back is back at once.
func aftermath(h *history.History, w history.Window, limit time.Duration) time.Duration {
	if w.Kind == history.Kill || w.Kind == history.KillAll || w.Kind == history.Pause {
		return 0
	}
	return trial.Aftermath(h, w, limit)
}

// wellGroups returns the running nodes of each side, at a time when no fault changed.
// It returns none if a fault was in force whose victims cannot be told from the rest.
func wellGroups(h *history.History, from, to, limit time.Duration) []history.NodeSet {
	groups := []history.NodeSet{history.AllNodes(h.Plan.Nodes)}
	var stopped history.NodeSet
	var cuts history.Cuts
	for _, w := range h.Windows {
		switch {
		case w.Asked >= to || w.Ended+aftermath(h, w, limit) <= from:
		case w.Began > from || w.Lifted < to:
			return nil
		case w.Kind == history.Kill, w.Kind == history.KillAll, w.Kind == history.Pause:
			stopped |= w.Nodes
		case w.Kind == history.Partition && len(w.Cuts) == h.Plan.Nodes:
			if cuts == nil {
				cuts = make(history.Cuts, h.Plan.Nodes)
			}
			for node, cut := range w.Cuts {
				cuts[node] |= cut
			}
		default:
			return nil
		}
	}
	if cuts != nil {
		groups = cuts.Sides()
	}
	for i := range groups {
		groups[i] &^= stopped
	}
	return groups
}

// stall looks for a step that the well nodes of a lull held, and could have
// decided and passed on among themselves, but did not.
func (x *agentIndex) stall(a *traveller, l lull, limit time.Duration) (history.Finding, bool) {
	ended := history.Forever
	if end := x.endOf(a); end != noEvent {
		ended = x.time(end)
	}
	if ended <= l.from+limit {
		return history.Finding{}, false
	}
	for _, b := range a.briefcases {
		held := x.firstCopy(b, l.well)
		if held == noEvent {
			continue
		}
		since := max(l.from, x.time(held))
		due := since + limit + x.busyFor(b, l.well, since)
		if due >= min(l.to, ended) || slices.ContainsFunc(a.briefcases, func(c *briefcase) bool { return x.clears(c, b, l.well, due) }) {
			continue
		}
		members := x.event(held).Members
		f := x.finding("stalled agent", b, held, fmt.Sprintf(
			"it stood still from %s to beyond %s, though %v of its members %v were running and heard each other, and %v had a copy. A majority is promised to go on within %v.",
			trial.At(since), trial.At(due), members&l.well, members, x.event(held).Node, limit), b.runs...)
		f.At, f.Nodes = due, f.Nodes|members
		return f, true
	}
	return history.Finding{}, false
}

// firstCopy returns the event at which one of the nodes first held a copy of b, or noEvent.
func (x *agentIndex) firstCopy(b *briefcase, nodes history.NodeSet) int {
	for _, i := range b.events {
		if e := x.event(i); e.Kind == history.AgentHold && e.Text != "voter" && nodes.Has(e.Node) {
			return i
		}
	}
	return noEvent
}

// busyFor returns how long the nodes spent in the agent's own code for b, which
// is not the protocol's time. Code that crashed has cost all the time up to then.
func (x *agentIndex) busyFor(b *briefcase, nodes history.NodeSet, since time.Duration) time.Duration {
	var busy time.Duration
	for _, r := range b.runs {
		if !nodes.Has(r.node) {
			continue
		}
		from, to := max(x.time(r.begin), since), min(x.recorderDied(r.begin), x.Ended)
		for _, i := range b.events {
			switch e := x.event(i); {
			case e.Prior != r.id:
			case e.Kind == history.ActionCrash:
				from, to = since, e.At
			case e.Kind == history.ActionEnd, e.Kind == history.ActionAbort:
				to = e.At
			}
		}
		busy = min(busy+max(to-from, 0), x.Ended)
	}
	return busy
}

// clears reports whether c shows that the well nodes are not to blame for b: by
// the time due they held a later step, or lacked the majority of this or a later one.
func (x *agentIndex) clears(c, b *briefcase, well history.NodeSet, due time.Duration) bool {
	if c.step < b.step {
		return false
	}
	if held := x.firstCopy(c, well); c.step > b.step && held != noEvent && x.time(held) <= due {
		return true
	}
	return slices.ContainsFunc(c.events, func(i int) bool {
		e := x.event(i)
		return e.At <= due && e.Members != 0 && 2*(e.Members&well).Len() <= e.Members.Len()
	})
}
