package checkers

import (
	"slices"

	"github.com/shakedown-testbed/shakedown/checkers/internal/trial"
	"github.com/shakedown-testbed/shakedown/history"
)

// Excusable returns the kinds of finding that can be excused when a built-in
// check judges one of a plan's promises. A finding of any other kind is a failure,
// whatever assumptions broke.
func Excusable(plan *history.Plan, promise history.Promise) []string {
	var kinds []string
	for _, e := range excusers(plan, promise) {
		kinds = append(kinds, e.Covers[promise.Check]...)
	}
	slices.Sort(kinds)
	return slices.Compact(kinds)
}

// excusers returns those for the assumptions that a promise rests on.
func excusers(plan *history.Plan, promise history.Promise) (fitting []trial.Excuser) {
	for _, family := range families {
		for _, e := range family.Excusers {
			if slices.Contains(promise.RestsOn, e.Assumption) && e.Applies(plan) {
				fitting = append(fitting, e)
			}
		}
	}
	return fitting
}

// findExcuse returns nil if a finding has none. Only its author knows the kinds
// of a user's own check, so its findings go by their evidence alone.
func findExcuse(t *trial.Trial, f history.Finding, promise history.Promise, isOwn bool) *history.Excuse {
	for _, e := range excusers(&t.Plan, promise) {
		if !isOwn && !slices.Contains(e.Covers[f.Check], f.Kind) {
			continue
		}
		if excuse := e.Find(t, f); excuse != nil {
			excuse.Assumption = e.Assumption
			return excuse
		}
	}
	return nil
}
