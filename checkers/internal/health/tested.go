package health

import (
	"slices"
	"time"

	"github.com/shakedown-testbed/shakedown/checkers/internal/trial"
	"github.com/shakedown-testbed/shakedown/history"
)

// Tested says what a run put to the test, and which kinds of fault it did not.
func Tested(t *trial.Trial) *history.Tested {
	tested := &history.Tested{Races: races(t.Ops), Untested: untested(t.History)}
	e, inForce := trial.Index(t, gather), faultSpans(t.History, 0)
	for i := range t.Ops {
		op, successes := &t.Ops[i], &tested.Reads
		if e.changes(op) {
			successes = &tested.Updates
		}
		switch {
		case op.Outcome != history.OK:
		case op.Phase != history.Main:
			tested.Probes++
		case inForce.meet(op.Completed, op.Completed):
			successes.Inside++
		default:
			successes.Outside++
		}
	}
	for _, w := range t.Windows {
		tested.LongestFault = max(tested.LongestFault, length(t.History, w).Round(time.Millisecond).Seconds())
	}
	reigns := trial.Index(t, findReigns)
	tested.Leader, tested.LeaderChanges = len(reigns) > 0 && t.Plan.Nodes > 1, max(len(reigns)-1, 0)
	return tested
}

// length returns how long a fault was certainly in force.
func length(h *history.History, w history.Window) time.Duration {
	return max(min(w.Lifted, h.Ended)-w.Began, 0)
}

// untested lists the kinds of fault that would mean something to the system, and did not strike.
func untested(h *history.History) []history.FaultKind {
	kinds := []history.FaultKind{history.Kill, history.Pause}
	if h.Plan.Nodes > 1 {
		kinds = append(kinds, history.Partition, history.KillAll, history.Delay, history.Loss)
	}
	if kinds = append(kinds, history.Clock); h.Plan.Model == history.AgentModel {
		kinds = append(kinds, history.AgentCrash)
	}
	return slices.DeleteFunc(kinds, func(kind history.FaultKind) bool { return struck(h, kind) })
}

func struck(h *history.History, kind history.FaultKind) bool {
	return slices.ContainsFunc(h.Windows, func(w history.Window) bool {
		return w.Kind == kind || kind == history.Kill && w.Kind == history.KillAll
	})
}

// races counts the compare-and-sets that succeeded while another from the same value was under way.
func races(ops []history.Op) int {
	type swap struct {
		op    *history.Op
		raced bool
	}
	var open []swap
	count := 0
	for i := range ops {
		op := &ops[i]
		if op.F != history.CAS || !trial.Answered(op) || len(op.Arg.Items()) != 2 {
			continue
		}
		open = append(slices.DeleteFunc(open, func(s swap) bool { return s.op.Completed < op.Invoked }), swap{op: op})
		for j := range len(open) - 1 {
			if other := open[j].op; other.Key != op.Key || !other.Arg.Items()[0].Equal(op.Arg.Items()[0]) {
				continue
			}
			for _, s := range []*swap{&open[j], &open[len(open)-1]} {
				if !s.raced && s.op.Outcome == history.OK {
					count++
				}
				s.raced = true
			}
		}
	}
	return count
}
