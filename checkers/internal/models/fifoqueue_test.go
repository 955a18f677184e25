package models_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/anishathalye/porcupine"

	"github.com/shakedown-testbed/shakedown/checkers/internal/models"
	"github.com/shakedown-testbed/shakedown/checkers/internal/oracle"
	"github.com/shakedown-testbed/shakedown/history"
)

const fifoQueue = "fifo-queue"

func pick[T any](rng *rand.Rand, choices ...T) T { return choices[rng.IntN(len(choices))] }

// queueStory is the history of a correct queue.
func queueStory(shape oracle.Shape, rng *rand.Rand) (s story) {
	shape.Model = fifoQueue
	for _, op := range shape.Generate(rng).Ops {
		s = append(s, step{op.Op, int32(op.Client)})
	}
	return s
}

// smallQueue returns a history that Porcupine can decide. Damage that leaves it
// legal stays, so most are at the edge: just legal, or illegal by one change.
func smallQueue(t *testing.T, seed uint64) (h *oracle.History, unique bool) {
	rng := rand.New(rand.NewPCG(seed, 1))
	shape := oracle.Shape{
		Model: fifoQueue, Ops: 4 + rng.IntN(13), Clients: 1 + rng.IntN(5), Values: pick(rng, 0, 0, 1, 2, 2, 3),
		Info: pick(rng, 0, 0.1, 0.25), Fail: pick(rng, 0, 0.05), Drains: pick(rng, 0, 0, 0.1, 0.5),
	}
	h = shape.Generate(rng)
	h.Coarsen(pick[int64](rng, 1, 1, 1, 3))
	for range rng.IntN(40) {
		before := slices.Clone(h.Ops)
		h.Damage(rng)
		if found := h.Judge(t.Context(), 1<<30, 1)[0].Findings; len(found) > 0 {
			if plain := found[0].Kind == "duplicated" || found[0].Kind == "unexpected"; rng.IntN(map[bool]int{true: 40, false: 4}[plain]) == 0 {
				break
			}
			h.Ops = before
		}
	}
	return h, shape.Values == 0
}

// scarceQueue returns one client's history, with just a few operations that got no answer
// at its start. They can explain the dequeues in several ways, of which perhaps one lasts.
func scarceQueue(seed uint64) *oracle.History {
	rng := rand.New(rand.NewPCG(seed, 9))
	h := &oracle.History{Model: fifoQueue, Keys: 1}
	do := func(f string, outcome history.Outcome, arg, result history.Value) {
		at := int64(2 * len(h.Ops))
		h.Ops = append(h.Ops, oracle.Op{Op: models.Op{F: f, Outcome: outcome, Arg: arg, Result: result, Call: at, Return: at + 1}})
	}
	var none history.Value
	for _, item := range rng.Perm(3)[:2] {
		do("enqueue", history.Info, integer(item), none)
	}
	do("dequeue", history.Info, none, none)
	for _, item := range rng.Perm(3) {
		do("enqueue", history.OK, integer(item), none)
	}
	for _, item := range append(rng.Perm(3), rng.IntN(3)) {
		do("dequeue", history.OK, none, integer(item))
	}
	return h
}

// withExcuses adds to evidence the items that nobody took, which compete for the dequeues with no answer.
func withExcuses(h *oracle.History, evidence []int32) []int32 {
	if !slices.ContainsFunc(h.Ops, func(op oracle.Op) bool { return op.F == "dequeue" && op.Outcome == history.Info }) {
		return evidence
	}
	for i, e := range h.Ops {
		takes := func(op oracle.Op) bool {
			return op.Outcome == history.OK && (op.Result.Equal(e.Arg) || slices.ContainsFunc(op.Result.Items(), e.Arg.Equal))
		}
		if e.F == "enqueue" && !slices.ContainsFunc(h.Ops, takes) {
			evidence = append(evidence, int32(i))
		}
	}
	return evidence
}

func TestFIFOQueueAgreesWithPorcupine(t *testing.T) {
	const patience = 20_000
	met := tally{}
	for seed := range rounds(30_000) {
		h, unique := scarceQueue(seed), false
		if seed%16 > 0 {
			h, unique = smallQueue(t, seed)
		}
		want, got := h.Porcupine()(oracle.After(patience)), h.Judge(t.Context(), 1<<30, 1)[0]
		switch {
		case want == porcupine.Unknown:
			met["too hard for Porcupine"]++
		case (want == porcupine.Ok) != (len(got.Findings) == 0) || strings.Contains(got.Unknown, "budget"):
			t.Fatalf("seed %d: Porcupine says %s, and we say %+v of\n%s", seed, want, got, h)
		case want == porcupine.Ok:
			met[fmt.Sprint("legal, unique: ", unique)]++
		default:
			f := got.Findings[0]
			if met[f.Kind]++; unique && f.Kind != "duplicated" && h.Refutes(withExcuses(h, f.Ops), oracle.After(patience/10)) == porcupine.Ok {
				t.Fatalf("seed %d: the evidence of %+v has a legal order in\n%s", seed, f, h)
			}
		}
	}
	met.require(t, "legal, unique: true", "legal, unique: false", "out of order", "not empty", "lost", "no order", "duplicated", "unexpected")
}

// These are too long for Porcupine, and make the search fall back and widen.
func TestFIFOQueueAcceptsLongLegalHistories(t *testing.T) {
	for seed := range rounds(400) {
		rng := rand.New(rand.NewPCG(seed, 2))
		shape := oracle.Shape{
			Ops: 2000, Clients: pick(rng, 1, 2, 5, 10, 30, 100), Values: pick(rng, 0, 2, 5, 30, 300),
			Info: pick(rng, 0, 0.02, 0.2), Drains: pick(rng, 0, 0, 0.01),
		}
		if o := queueStory(shape, rng).judgeWithin(t.Context(), fifoQueue, 100e6); len(o.Findings) > 0 || o.Unknown != "" {
			t.Fatalf("seed %d, %+v: got %+v", seed, shape, o)
		}
	}
}

func TestASearchAmongEqualItemsHeedsItsMemory(t *testing.T) {
	s := queueStory(oracle.Shape{Ops: 1000, Clients: 10, Values: 2}, rand.New(rand.NewPCG(1, 1)))
	if o := s.judgeWithin(t.Context(), fifoQueue, 5000); o.Unknown != "the memory budget ran out" {
		t.Errorf("got %+v", o)
	}
}
