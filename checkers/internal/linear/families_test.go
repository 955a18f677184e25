package linear_test

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/shakedown-testbed/shakedown/checkers/internal/linear"
	"github.com/shakedown-testbed/shakedown/checkers/internal/oracle"
)

func TestExcerptsThatContradictEachOtherAreJoined(t *testing.T) {
	s := oracle.Shape{Model: "multi-register", Ops: 2000, Clients: 5, Keys: 5, Values: 20, Info: 0.05, Bug: oracle.WriteSkew, Strikes: 0.3}
	h := s.Generate(rand.New(rand.NewPCG(3, 0)))
	o := h.Judge(t.Context(), 300e6, 1)[0]
	if len(o.Findings) == 0 || !refutes(h, slices.Concat(o.Findings[0].Ops, o.Findings[0].Others), map[string]int{}) {
		t.Errorf("got %+v", o)
	}
}

// The steps stand in for a time, and are the same on any machine.
func TestHardFamiliesAreDecidedInFewSteps(t *testing.T) {
	linear.Limit(1 << 24)
	defer linear.Restore()
	for _, f := range oracle.Families() {
		for _, s := range f.Shapes() {
			if s.Clients < 20 && s.Info < 0.2 || s.Resists() || testing.Short() && s.Clients != 20 {
				continue
			}
			o := s.Generate(rand.New(rand.NewPCG(1, 0))).Judge(t.Context(), 300e6, 1)[0]
			switch illegal := len(o.Findings) > 0; {
			case o.Unknown != "" || s.Strikes == 0 && illegal != (s.Bug != ""):
				t.Errorf("%+v: got %+v", s, o)
			case illegal && len(o.Findings[0].Ops) > 12:
				t.Errorf("%+v: the counterexample lists %d operations", s, len(o.Findings[0].Ops))
			case illegal && s.Strikes == 0 && s.Model != "mutex" && !slices.Contains(narrow, o.Findings[0].Kind):
				t.Errorf("%+v: a screen catches this, so it is not hard: %s", s, o.Findings[0].Text)
			}
		}
	}
}
