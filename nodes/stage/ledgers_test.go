package stage_test

import (
	"slices"
	"testing"

	"github.com/shakedown-testbed/shakedown/checkers"
	"github.com/shakedown-testbed/shakedown/history"
)

// A pass means something only if the checks would notice a stage that these
// systems doubled or lost without a word. So the ledgers of a good run, in
// which n2 lost stage 2, are changed behind the protocol's back.
func TestAWrongLedgerFails(t *testing.T) {
	schedule := writeSchedule(t, "faults: [{kind: pause, at: 0s, for: 3s, node: n2, mark: stage.action.end}]")
	type change func(history.Work) []history.Work
	become := func(state history.WorkState) change {
		return func(w history.Work) []history.Work {
			w.State = state
			return []history.Work{w}
		}
	}
	for _, c := range []struct {
		name   string
		entry  history.WorkState // which of stage 2's entries changes
		change change
		kind   string
	}{
		{"the loser commits", history.Undone, become(history.Committed), "duplicated"},
		{"the loser does not undo", history.Undone, become(history.Tentative), "unsettled"},
		{"the winner undoes", history.Committed, become(history.Undone), "lost"},
		{"the winner's work is gone", history.Committed, func(history.Work) []history.Work { return nil }, "lost"},
		{"the winner's work is there twice", history.Committed, func(w history.Work) []history.Work { return []history.Work{w, w} }, "duplicated"},
	} {
		for _, system := range schemes {
			t.Run(system+"/"+c.name, func(t *testing.T) {
				h, result := trip{line: system + " k=1", schedule: schedule}.run(t)
				mustPass(t, result)
				for i := range h.Ops {
					if place, ok := h.Ops[i].Result.AsPlace(); ok {
						if at := slices.IndexFunc(place.Ledger, func(w history.Work) bool { return w.Step == 2 && w.State == c.entry }); at >= 0 {
							place.Ledger = slices.Replace(place.Ledger, at, at+1, c.change(place.Ledger[at])...)
							h.Ops[i].Result = place.Value()
						}
					}
				}
				findings := checkers.Judge(h, checkers.Budget{}).Findings
				if !slices.ContainsFunc(findings, func(f history.Finding) bool {
					return f.Check == history.ExactlyOnce && f.Verdict == history.Failed && f.Kind == c.kind && f.Subject == "agent a1 step 2"
				}) {
					t.Errorf("no finding of the kind %q: %+v", c.kind, findings)
				}
			})
		}
	}
}
