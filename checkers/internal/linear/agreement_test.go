package linear_test

import (
	"context"
	"flag"
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/anishathalye/porcupine"

	"github.com/shakedown-testbed/shakedown/checkers/internal/linear"
	"github.com/shakedown-testbed/shakedown/checkers/internal/oracle"
	"github.com/shakedown-testbed/shakedown/history"
)

var (
	histories = flag.Int("histories", 15000, "how many histories to hold against Porcupine, over all models")
	firstSeed = flag.Uint64("first", 1, "the seed of each model's first history")
)

// tenths is each model's share of the histories. The registers have the most shortcuts.
var tenths = map[string]int{history.RegisterModel: 4, "multi-register": 2, "kv": 1, "mutex": 1, history.LedgerModel: 1, history.LotteryModel: 1}

// narrow are the kinds of finding that no screen makes.
var narrow = []string{"no order", "too few writes", "double cas", "lost update", "write skew"}

func pick[T any](rng *rand.Rand, choices ...T) T { return choices[rng.IntN(len(choices))] }

// smallHistory returns a history that Porcupine can decide. About half are illegal.
func smallHistory(model string, seed uint64) *oracle.History {
	rng := rand.New(rand.NewPCG(seed, 0))
	s := oracle.Shape{
		Model: model, Ops: 2 + rng.IntN(pick(rng, 8, 16, 16, 32, 80)), Clients: 1 + rng.IntN(6), Values: pick(rng, 0, 2, 2, 3, 3, 4, 6),
		CAS: rng.IntN(4) > 0, Refusals: rng.IntN(2) == 0, Puts: pick(rng, 0, 0.2, 0.5), Fail: pick(rng, 0, 0, 0.1),
	}
	s.Info = min(0.5, pick(rng, 0.0, 0, 2, 4, 8)/float64(s.Ops))
	switch model {
	case "multi-register":
		s.Keys = 1 + rng.IntN(4)
	case "mutex":
		s.Ops *= 2
		s.Info /= 3
	case "kv", history.LedgerModel:
		// Porcupine tries the appends in every order.
		s.Ops, s.Clients, s.Info = min(s.Ops, 36), min(s.Clients, 4), s.Info/2
	}
	// A service with a bug makes narrower faults than damage does.
	if bug := pick(rng, oracle.Bugs...); bug.Model() == model && rng.IntN(3) > 0 {
		s.Bug, s.Strikes = bug, pick(rng, 0.2, 0.5, 1)
		return s.Generate(rng)
	}
	h := s.Generate(rng)
	h.Coarsen(pick[int64](rng, 1, 1, 1, 3))
	// Most damage is plain to see. Much of that is undone, to leave the search the narrow cases.
	for range rng.IntN(24) {
		before := slices.Clone(h.Ops)
		h.Damage(rng)
		found := h.Judge(context.Background(), 1<<30, 1)[0].Findings
		if len(found) == 0 {
			continue
		}
		if slices.Contains(narrow, found[0].Kind) || model == "mutex" && len(found[0].Ops) > 3 || rng.IntN(6) == 0 {
			break
		}
		h.Ops = before
	}
	return h
}

func TestAgreesWithPorcupine(t *testing.T) {
	for model, share := range tenths {
		t.Run(model, func(t *testing.T) {
			n := *histories * share / 10
			counts := map[string]int{}
			for seed := *firstSeed; counts["legal"]+counts["illegal"] < n; seed++ {
				agree(t, seed, smallHistory(model, seed), counts)
			}
			t.Log(counts)
			if counts["legal"] < n/5 || counts["illegal"] < n/5 {
				t.Errorf("the histories are too one-sided to test much: %v", counts)
			}
		})
	}
}

// In this history a chain's last call is that of an indeterminate cas.
func TestACounterexampleShowsWhyASwapTookEffect(t *testing.T) {
	agree(t, 31237, smallHistory(history.RegisterModel, 31237), map[string]int{})
}

// patience is how many steps Porcupine gets for a small history.
const patience = 50_000

func agree(t *testing.T, seed uint64, h *oracle.History, counts map[string]int) {
	want := h.Porcupine()(oracle.After(patience))
	if want == porcupine.Unknown {
		counts["too hard for Porcupine"]++
		return
	}
	counts[map[bool]string{true: "legal", false: "illegal"}[want == porcupine.Ok]]++
	defer linear.Restore()
	refuted := map[string]bool{}
	for _, regime := range linear.Regimes {
		linear.Restore()
		regime.Begin()
		got := h.Judge(t.Context(), 1<<30, 1)[0]
		if got.Unknown != "" || (len(got.Findings) == 0) != (want == porcupine.Ok) {
			t.Fatalf("seed %d, %s: Porcupine says %s, and we say %+v of\n%s", seed, regime.Name, want, got, h)
		}
		if want == porcupine.Ok {
			continue
		}
		f := got.Findings[0]
		counts[f.Kind]++
		ops := slices.Sorted(slices.Values(slices.Concat(f.Ops, f.Others)))
		if key := fmt.Sprint(ops); !refuted[key] {
			if refuted[key] = true; !refutes(h, ops, counts) {
				t.Fatalf("seed %d, %s: the counterexample %v (%s) has a legal order in\n%s", seed, regime.Name, ops, f.Text, h)
			}
		}
	}
}

func refutes(h *oracle.History, ops []int32, counts map[string]int) bool {
	verdict := h.Refutes(ops, oracle.After(patience/25))
	if verdict == porcupine.Unknown {
		counts["refuted only alone"]++
		verdict = h.Only(ops).Porcupine()(oracle.After(1000 * patience))
	}
	return verdict == porcupine.Illegal
}
