package agents

import (
	"fmt"

	"github.com/shakedown-testbed/shakedown/checkers/internal/trial"
	"github.com/shakedown-testbed/shakedown/history"
)

// leftovers tells of the effects of runs that failed. A recovery does not undo them,
// so they break no promise, but such a step was not done just once.
func (w *workAudit) leftovers() string {
	var example string
	steps := 0
	for _, a := range w.agents {
		for _, b := range a.briefcases {
			var hosts history.NodeSet
			failed := false
			for _, r := range b.runs {
				if entry := w.entries[r]; entry.State == history.Committed && len(entry.Effects) > 0 {
					hosts, failed = hosts|history.SetOf(r.node), failed || !w.stands(r)
				}
			}
			if !failed {
				continue
			}
			if steps++; example == "" {
				example = fmt.Sprintf("step %d of agent %s took effect on %v", b.step, b.agent, hosts)
			}
		}
	}
	if steps == 0 {
		return ""
	}
	return fmt.Sprintf("in %s a run that failed left effects too, which recovery allows: %s", trial.Count(steps, "step"), example)
}
