package testbed

import (
	"fmt"
	"slices"

	"github.com/shakedown-testbed/shakedown/history"
)

// assumes reports whether any of a plan's promises rests on an assumption.
func assumes(plan *history.Plan, a history.Assumption) bool {
	return slices.ContainsFunc(plan.Contract.Promises, func(p history.Promise) bool { return slices.Contains(p.RestsOn, a) })
}

// withstandsFully reports whether a kind of fault, however strong, stays inside a plan's assumptions.
func withstandsFully(plan *history.Plan, kind history.FaultKind) bool {
	silences := kind != history.Kill && kind != history.KillAll && kind != history.AgentCrash
	return slices.Contains(plan.Contract.Faults, kind) ||
		slices.Contains(plan.Contract.Withstands, kind) && (!silences || !assumes(plan, history.NoFalseSuspicion))
}

// bearsNamedFaults refuses a setup, chosen by a search, under which the faults
// that the spec names would break an assumption that they do not break as it stands.
func bearsNamedFaults(usual, varied *history.Plan) error {
	more := func(a history.Assumption) bool { return assumes(varied, a) && !assumes(usual, a) }
	assumesMore := more(history.NoFalseSuspicion) || more(history.BoundedCrashes) // no fault breaks determinism
	for _, kind := range varied.Kinds {
		if !withstandsFully(varied, kind) && (assumesMore || withstandsFully(usual, kind)) {
			return fmt.Errorf("%s is outside the system's assumptions in this setup", kind)
		}
	}
	return nil
}
