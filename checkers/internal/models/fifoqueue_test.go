package models_test

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/anishathalye/porcupine"

	"github.com/shakedown-testbed/shakedown/history"
)

// queueShape describes the history of a correct queue.
type queueShape struct {
	ops, reach         int
	values             int // how many different items there are, or 0 if each is unique
	unanswered, drains float64
}

func (q queueShape) generate(rng *rand.Rand) story {
	s := make(story, q.ops)
	var queue []history.Value
	for i := range s {
		op := &s[i]
		op.process = int32(i)
		outcome, effect := ending(rng, q.unanswered, 0.05)
		switch op.Outcome, op.F = outcome, "dequeue"; {
		case rng.IntN(2) == 0:
			if op.F, op.Arg = "enqueue", integer(i); q.values > 0 {
				op.Arg = integer(rng.IntN(q.values))
			}
			if effect {
				queue = append(queue, op.Arg)
			}
		case rng.Float64() < q.drains:
			if op.F = "drain"; outcome == history.OK {
				op.Result, queue = history.List(slices.Clone(queue)...), nil
			} else if effect {
				queue = queue[rng.IntN(len(queue)+1):]
			}
		case effect && len(queue) > 0:
			if outcome == history.OK {
				op.Result = queue[0]
			}
			queue = queue[1:]
		}
	}
	return s.overlap(rng, q.reach)
}

// damageQueue changes something that may or may not make the history illegal.
func damageQueue(rng *rand.Rand, s story) {
	a, b := &s[rng.IntN(len(s))], &s[rng.IntN(len(s))]
	items := slices.Clone(a.Result.Items())
	switch how := rng.IntN(8); {
	case how < 2:
		a.process, b.process, a.Call, b.Call, a.Return, b.Return = b.process, a.process, b.Call, a.Call, b.Return, a.Return
		*a, *b = *b, *a
	case a.F == "enqueue" && b.F == "enqueue":
		a.Arg, b.Arg = b.Arg, a.Arg
	case a.Outcome == history.Info:
		a.Outcome = []history.Outcome{history.OK, history.Fail}[how%2]
	case a.Outcome != history.OK || a.F == "enqueue":
	case how == 2:
		a.Outcome, a.Result = history.Info, history.Value{}
	case len(items) > 0 && b.is("drain", history.OK) && a != b:
		n := rng.IntN(len(items))
		b.Result = history.List(slices.Insert(slices.Clone(b.Result.Items()), rng.IntN(len(b.Result.Items())+1), items[n])...)
		a.Result = history.List(slices.Delete(items, n, n+1)...)
	case len(items) > 0:
		rng.Shuffle(len(items), func(x, y int) { items[x], items[y] = items[y], items[x] })
		a.Result = history.List(items[how%2:]...)
	case a.F == "dequeue" && b.is("dequeue", history.OK):
		a.Result, b.Result = b.Result, a.Result
	case a.F == "dequeue" && how < 6:
		a.Result = history.Value{}
	case a.F == "dequeue":
		a.Result = b.Arg
	}
}

// porcupineAccepts judges a queue by a plain step function. A drain becomes
// dequeues over its whole interval, which the state keeps in order.
func porcupineAccepts(s story) bool {
	type call struct {
		f        string
		op, step int
		item     history.Value
	}
	type state struct {
		queue string
		steps [16]int8
	}
	var ops []porcupine.Operation
	enqueues := len(slices.DeleteFunc(slices.Clone(s), func(op step) bool { return op.F != "enqueue" }))
	for i, op := range s {
		f, end, items := "dequeue", op.Return, []history.Value{op.Result}
		if op.Outcome == history.Info {
			f, end = "discard", math.MaxInt64
		}
		switch {
		case op.Outcome == history.Fail:
			continue
		case op.F == "enqueue":
			f, items = op.F, []history.Value{op.Arg}
		case op.is("drain", history.OK):
			items = append(slices.Clone(op.Result.Items()), history.Value{})
		case op.F == "drain":
			items = make([]history.Value, enqueues)
		}
		for n, item := range items {
			ops = append(ops, porcupine.Operation{Input: call{f, i, n, item}, Call: op.Call, Return: end})
		}
	}
	return porcupine.CheckOperations(porcupine.Model{
		Init: func() any { return state{} },
		Step: func(before, input, _ any) (bool, any) {
			q, c := before.(state), input.(call)
			legal, item := int(q.steps[c.op]) == c.step, string(rune('A'+intOf(c.item)))
			switch q.steps[c.op]++; {
			case c.f == "enqueue":
				q.queue += item
			case c.f == "dequeue" && c.item.IsNil():
				legal = legal && q.queue == ""
			default:
				legal = legal && (c.f == "discard" || strings.HasPrefix(q.queue, item))
				q.queue = q.queue[min(1, len(q.queue)):]
			}
			return legal, q
		},
	}, ops)
}

// part returns the evidence, and what might excuse it: the operations that
// have no answer, and the other items that those may be needed for.
func (s story) part(evidence []int32) (part story) {
	takenBy := func(op step, v history.Value) bool {
		return op.Result.Equal(v) || slices.ContainsFunc(op.Result.Items(), v.Equal)
	}
	var kept []history.Value
	for i, op := range s {
		if op.F == "enqueue" && (slices.Contains(evidence, int32(i)) || !slices.ContainsFunc(s, func(o step) bool { return takenBy(o, op.Arg) }) &&
			slices.ContainsFunc(s, func(o step) bool { return o.is("dequeue", history.Info) })) {
			kept, part = append(kept, op.Arg), append(part, op)
		}
	}
	dropped := func(v history.Value) bool { return !slices.ContainsFunc(kept, v.Equal) }
	for i, op := range s {
		if op.F == "drain" {
			op.Result = history.List(slices.DeleteFunc(slices.Clone(op.Result.Items()), dropped)...)
		}
		if op.F != "enqueue" && (op.Outcome == history.Info || slices.Contains(evidence, int32(i))) {
			part = append(part, op)
		}
	}
	return part
}

func TestFIFOQueueAgreesWithPorcupine(t *testing.T) {
	met := tally{}
	for seed := range rounds(60_000) {
		rng := rand.New(rand.NewPCG(seed, 1))
		shape := queueShape{
			ops: 4 + rng.IntN(9), reach: rng.IntN(4), values: []int{0, 0, 2, 3}[seed%4],
			unanswered: []float64{0, 0.1, 0.25}[rng.IntN(3)], drains: []float64{0, 0.1, 0.5}[rng.IntN(3)],
		}
		s := shape.generate(rng)
		for range 1 + rng.IntN(5) {
			damageQueue(rng, s)
		}
		o, legal := s.judge(t, "fifo-queue"), porcupineAccepts(s)
		if legal != (len(o.Findings) == 0) || strings.Contains(o.Unknown, "budget") {
			t.Fatalf("seed %d: Porcupine accepts it: %v, but got %+v of\n%v", seed, legal, o, s)
		}
		if legal {
			met[fmt.Sprint("legal, unique: ", shape.values == 0)]++
			continue
		}
		f := o.Findings[0]
		if met[f.Kind]++; shape.values == 0 && f.Kind != "duplicated" && f.Kind != "unexpected" && porcupineAccepts(s.part(f.Ops)) {
			t.Fatalf("seed %d: the evidence of %+v is legal in\n%v", seed, f, s)
		}
	}
	met.require(t, "legal, unique: true", "legal, unique: false", "out of order", "not empty", "lost", "no order", "duplicated", "unexpected")
}

// The search has more ways to go wrong in a history that is too long for Porcupine. With the items told apart, it is known to be legal.
func TestFIFOQueueAcceptsLongLegalHistories(t *testing.T) {
	for seed := range rounds(3000) {
		rng := rand.New(rand.NewPCG(seed, 2))
		shape := queueShape{ops: 60, reach: rng.IntN(6), values: int(seed % 4), unanswered: 0.1 * float64(rng.IntN(2)), drains: 0.05}
		s := shape.generate(rng)
		if o := s.judge(t, "fifo-queue"); len(o.Findings) > 0 || o.Unknown != "" {
			t.Fatalf("seed %d: got %+v of\n%v", seed, o, s)
		}
	}
}

func TestASearchAmongEqualItemsHeedsItsMemory(t *testing.T) {
	s := queueShape{ops: 1000, reach: 3, values: 2}.generate(rand.New(rand.NewPCG(1, 1)))
	if o := s.judgeWithin(context.Background(), "fifo-queue", 1000); o.Unknown != "the memory budget ran out" {
		t.Errorf("got %+v", o)
	}
}
