package services

import (
	"fmt"

	"github.com/shakedown-testbed/shakedown/checkers/internal/trial"
	"github.com/shakedown-testbed/shakedown/history"
)

// excuseOutage excuses a service that stays down after more of its nodes were
// down at once than its crash bound allows. It excuses progress, never safety,
// and not a service that had answered again since.
func excuseOutage(t *trial.Trial, f history.Finding) *history.Excuse {
	if f.Agent != "" || f.Check != history.Termination {
		return nil
	}
	var down history.NodeSet
	var excuse *history.Excuse
	for i := range t.Events {
		switch e := &t.Events[i]; {
		case e.At > f.At:
		case e.Kind == history.Up:
			down &^= history.SetOf(e.Node)
		case e.Kind == history.Down:
			if down |= history.SetOf(e.Node); down.Len() > t.Plan.Contract.MaxDown {
				excuse = &history.Excuse{At: e.At, Events: []int{i}, Text: fmt.Sprintf(
					"%v were all down at %s, and the crash bound is %d.", down, trial.At(e.At), t.Plan.Contract.MaxDown)}
			}
		}
	}
	if excuse == nil {
		return nil
	}
	for i := trial.OpsFrom(t.History, excuse.At); i < len(t.Ops); i++ {
		if op := &t.Ops[i]; op.Outcome == history.OK && trial.Changes(&op.Call) {
			return nil
		}
	}
	return excuse
}
