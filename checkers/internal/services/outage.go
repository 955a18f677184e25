package services

import (
	"fmt"
	"slices"
	"time"

	"github.com/shakedown-testbed/shakedown/checkers/internal/trial"
	"github.com/shakedown-testbed/shakedown/history"
)

// excuseOutage excuses a service that stays down after more of its nodes were
// down at once than its crash bound allows. It excuses progress, never safety,
// and not a service that had answered again since, or was down already.
func excuseOutage(t *trial.Trial, f history.Finding) *history.Excuse {
	if f.Agent != "" || f.Check != history.Termination {
		return nil
	}
	served := len(t.Ops) - 1 // the last update that succeeded
	for served >= 0 && (t.Ops[served].Outcome != history.OK || !trial.Changes(&t.Ops[served].Call)) {
		served--
	}
	var down history.NodeSet
	for i := range t.Events {
		switch e := &t.Events[i]; {
		case e.At > f.At:
		case e.Kind == history.Up:
			down &^= history.SetOf(e.Node)
		case e.Kind == history.Down:
			down |= history.SetOf(e.Node)
			if down.Len() <= t.Plan.Contract.MaxDown || served >= 0 && t.Ops[served].Invoked >= e.At {
				continue
			}
			if downBefore(t, served, e.At) {
				return nil
			}
			return &history.Excuse{At: e.At, Events: []int{i}, Text: fmt.Sprintf(
				"%v were all down at %s, and the crash bound is %d.", down, trial.At(e.At), t.Plan.Contract.MaxDown)}
		}
	}
	return nil
}

// downBefore reports whether, between the last update that succeeded and some time, the service
// had an update to serve, no fault in force and no success for longer than it needs to get over one.
func downBefore(t *trial.Trial, served int, at time.Duration) bool {
	// The whole bound would be too long: by default it is as long as a run.
	contract := &t.Plan.Contract
	patience := max(contract.Bound/3, contract.Failover, contract.Recovery)
	var since time.Duration // the last sign of life
	if served >= 0 {
		since = t.Ops[served].Completed
	}
	later := t.Ops[served+1 : max(trial.OpsFrom(t.History, at), served+1)]
	for i := range later {
		if later[i].Error == history.Mismatch {
			since = max(since, later[i].Completed)
		}
	}
	for i := range later {
		op := &later[i]
		until := op.Invoked + patience
		troubled := func(w history.Window) bool { return w.Asked <= until && (w.Open || w.Ended >= op.Invoked) }
		if op.Invoked > since && until < at && trial.Changes(&op.Call) && !slices.ContainsFunc(t.Windows, troubled) {
			return true
		}
	}
	return false
}
