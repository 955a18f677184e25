package psr

import (
	"math"
	"testing"

	"github.com/shakedown-testbed/shakedown/cmd/shakedown/internal/experiment/lab"
	"github.com/shakedown-testbed/shakedown/cmd/shakedown/internal/experiment/result"
)

// TestCapacityIsWhatArithmeticSays holds the protocols, the cost model and the
// measurement together against the paper's costs, worked out by hand.
func TestCapacityIsWhatArithmeticSays(t *testing.T) {
	const exchange = 0.269 + 0.292 // ms to send one message and to receive one
	primary := map[point]float64{
		{psrC, 8, 0}: 1 + 7*exchange,
		{psrN, 3, 0}: 1 + 2*exchange + 2.0/3*exchange,
		{psrN, 5, 0}: 1 + 4*exchange + 4.0/5*exchange,
		{psrD, 5, 0}: 1 + 4.0/5*2*exchange + 1.0/5*4*exchange,
	}
	var points []point
	for p := range primary {
		points = append(points, p)
	}
	f, err := measure(t.Context(), &lab.Lab{}, points)
	if err != nil {
		t.Fatal(err)
	}
	for p, ms := range primary {
		if got, want := f[p].Mean, 1000/ms; math.Abs(got/want-1) > 0.03 {
			t.Errorf("%v serves %.0f requests a second, and its primary has time for %.0f", p, got, want)
		}
	}
}

func TestClaimsFollowTheFigures(t *testing.T) {
	madeUp := func(ms func(point) float64) figures {
		f := figures{}
		for _, s := range schemes {
			for _, replicas := range replicaCounts {
				for _, load := range loads {
					p := point{s, replicas, load}
					f[p] = result.SpreadOf(ms(p))
				}
			}
		}
		return f
	}
	slope := map[scheme]float64{psrD: 1, psrN: 2, psrC: 3}
	for _, c := range madeUp(func(p point) float64 { return slope[p.scheme] * float64(p.replicas*p.load) }).claims() {
		if !c.Holds {
			t.Errorf("figures like the paper's refute %+v", c)
		}
	}
	for _, c := range madeUp(func(p point) float64 { return 1e4 - slope[p.scheme]*float64(p.replicas*p.load) }).claims() {
		if c.Holds {
			t.Errorf("the opposite figures confirm %+v", c)
		}
	}
}
