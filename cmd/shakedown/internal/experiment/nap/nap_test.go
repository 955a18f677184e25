package nap

import (
	"math"
	"testing"

	"github.com/shakedown-testbed/shakedown/cmd/shakedown/internal/experiment/lab"
	"github.com/shakedown-testbed/shakedown/cmd/shakedown/internal/experiment/result"
	"github.com/shakedown-testbed/shakedown/history"
)

// The simulated costs can be had by counting messages, so the measurement is held to that count.
func TestAnOperationCostsItsChainOfMessages(t *testing.T) {
	r, err := Run(t.Context(), &lab.Lab{Backend: history.Sim, Seeds: 2})
	if err != nil {
		t.Fatal(err)
	}
	messages := map[string]map[mode][]float64{
		"move":       {published: {1, 3, 4, 5, 6}, repaired: {3, 4, 5, 6, 7}},
		"spawn":      {published: {2, 4, 5, 6, 7}, repaired: {2, 4, 5, 6, 7}},
		"checkpoint": {published: {0, 2, 3, 4, 5}, repaired: {0, 2, 3, 4, 5}},
	}
	for i, operation := range operations {
		for _, series := range r.Plots[i].Series {
			for guards, n := range messages[operation][mode(series.Name)] {
				if got := series.Points[guards]; !series.Paper && (got.Low != 54*n || got.High != 54*n) {
					t.Errorf("a %s with %d guards costs %v ms as %s, want %v messages", operation, guards, got.Spread, series.Name, n)
				}
			}
		}
	}
}

func TestFit(t *testing.T) {
	if l := fit([]float64{1, 3, 2}); l.base != 1.5 || l.slope != 0.5 || math.Abs(l.r2-0.25) > 1e-9 {
		t.Errorf("the fit is %v with R² = %v", l, l.r2)
	}
}

func TestClaimsFollowTheFigures(t *testing.T) {
	for name, c := range map[string]struct {
		waiting, eager []float64
		want           []bool
	}{
		"the paper's own": {table2, []float64{54, 99, 99, 99, 99}, []bool{true, true, true, false, false, true, true}},
		"a sudden jump":   {[]float64{54, 55, 56, 57, 99}, table2, []bool{false, false, false, false, true, false, false}},
	} {
		f := figures{}
		for _, operation := range operations {
			for guards := range maxGuards + 1 {
				f[point{published, operation, guards}] = result.SpreadOf(c.waiting[guards])
				f[point{optimistic, operation, guards}] = result.SpreadOf(c.eager[guards])
			}
		}
		for i, claim := range f.claims() {
			if claim.Holds != c.want[i] {
				t.Errorf("%s: %+v", name, claim)
			}
		}
	}
}
