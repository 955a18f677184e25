package explore

import (
	"slices"
	"time"

	"github.com/shakedown-testbed/shakedown/history"
)

// This file keeps a search inside the system's assumptions.

// unbounded reports whether kills may pass the crash bound, as they may where all nodes die at once.
func (s *Setting) unbounded() bool { return slices.Contains(s.Kinds, history.KillAll) }

// counted returns the nodes that count against the crash bound at a time, after the faults so far.
func (s *Setting) counted(windows []history.Window, at time.Duration) (down history.NodeSet) {
	for i := range windows {
		if w := &windows[i]; w.Kind == history.Kill && (w.Open || at <= w.Ended+s.Plan.Contract.Recovery) {
			down |= w.Nodes
		}
	}
	return down
}

// mayDie returns the nodes that a kill may strike now.
func (d *Director) mayDie() history.NodeSet {
	contract := &d.plan.Contract
	mortal := history.AllNodes(d.plan.Nodes) &^ contract.Spared &^ d.down
	if d.unbounded() {
		return mortal
	}
	if counted := d.counted(d.c.History().Windows, d.now); counted.Len() >= contract.MaxDown {
		return mortal & counted
	}
	return mortal
}

// Grace returns how long a node can be silent and not be suspected: the detector's
// silence, less the time since a heartbeat and some for drift and the network.
// It is not positive if the contract does not say.
func Grace(c *history.Contract) time.Duration {
	if c.Heartbeat == 0 {
		return 0
	}
	return (c.Silence - c.Heartbeat - c.Silence/10 - 35*ms).Truncate(ms)
}

// mayStrike reports whether a kind has room now. Two mild faults in a row would add up to a suspicion.
func (d *Director) mayStrike(kind history.FaultKind) bool {
	silences := func(kind history.FaultKind) bool { return kind != history.Clock && slices.Contains(d.Mild, kind) }
	return !silences(kind) || !slices.ContainsFunc(d.c.History().Windows, func(w history.Window) bool {
		return silences(w.Kind) && (w.Open || d.now < w.Ended+Grace(&d.plan.Contract)/8)
	})
}

// soften cuts a fault of a mild kind down to what goes unnoticed.
func (s *Setting) soften(f *history.Fault) {
	if !slices.Contains(s.Mild, f.Kind) {
		return
	}
	grace := Grace(&s.Plan.Contract)
	switch f.Kind {
	case history.Clock:
		f.Rate = min(max(f.Rate, -0.02), 0.02)
	case history.Delay:
		f.Amount = min(f.Amount, grace)
	default:
		f.For = min(f.For, grace)
	}
}

// Retreat returns a plan without the faults that took its run outside the
// system's assumptions, or nil if none did. A plan that was varied, or comes
// from another build, can get there, as its faults wait for marks.
func (s *Setting) Retreat(h *history.History, result *history.Result) *history.Plan {
	var outside []history.FaultKind
	for i, w := range h.Windows {
		if w.Kind == history.Kill && !s.unbounded() && (s.counted(h.Windows[:i], w.Asked)|w.Nodes).Len() > s.Plan.Contract.MaxDown {
			outside = append(outside, history.Kill)
		}
	}
	if slices.ContainsFunc(result.Findings, func(f history.Finding) bool {
		return f.Excuse != nil && f.Excuse.Assumption == history.NoFalseSuspicion
	}) {
		outside = append(outside, s.Mild...)
	}
	if len(outside) == 0 {
		return nil
	}
	plan := h.Plan
	plan.Faults = slices.DeleteFunc(slices.Clone(plan.Faults), func(f history.Fault) bool { return slices.Contains(outside, f.Kind) })
	if len(plan.Faults) == len(h.Plan.Faults) {
		return nil
	}
	return &plan
}
