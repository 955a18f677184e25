package oracle

import (
	"math/rand/v2"
	"slices"
	"strings"

	"github.com/anishathalye/porcupine"

	"github.com/shakedown-testbed/shakedown/history"
)

const fifoQueue = "fifo-queue"

func (g *generator) queueRequest(takes bool) (string, history.Value) {
	switch {
	case !takes:
		return "enqueue", g.value()
	case g.rng.Float64() < g.Drains:
		return "drain", history.Value{}
	}
	return "dequeue", history.Value{}
}

// applyToQueue carries out op, and returns its result. A drain with no answer breaks off anywhere.
func (g *generator) applyToQueue(op *Op, state *history.Value) (result history.Value) {
	items := state.Items()
	switch {
	case op.F == "enqueue":
		items = append(items, op.Arg)
	case op.F == "drain" && op.unknown():
		items = items[g.rng.IntN(len(items)+1):]
	case op.F == "drain":
		result, items = history.List(slices.Clone(items)...), nil
	case len(items) > 0:
		result, items = items[0], items[1:]
	}
	*state = history.List(items...)
	return result
}

// damageQueue moves items about, where a change of one result would mostly make a plain duplicate.
func damageQueue(a, b *Op, rng *rand.Rand) {
	items := slices.Clone(a.Result.Items())
	switch how := rng.IntN(6); {
	case a.F == "enqueue" && b.F == "enqueue":
		a.Arg, b.Arg = b.Arg, a.Arg
	case !a.ok() || a.F == "enqueue":
	case how == 0:
		a.Outcome, a.Result = history.Info, history.Value{}
	case len(items) > 0 && b.F == "drain" && b.ok() && a != b:
		n, others := rng.IntN(len(items)), slices.Clone(b.Result.Items())
		b.Result = history.List(slices.Insert(others, rng.IntN(len(others)+1), items[n])...)
		a.Result = history.List(slices.Delete(items, n, n+1)...)
	case len(items) > 0:
		rng.Shuffle(len(items), func(x, y int) { items[x], items[y] = items[y], items[x] })
		a.Result = history.List(items[how%2:]...)
	case a.F == "dequeue" && b.F == "dequeue" && b.ok():
		a.Result, b.Result = b.Result, a.Result
	case a.F == "dequeue":
		a.Result = history.Value{}
	}
}

// queue has a rune for each item, and one for each step that a drain has made, in order of the drains' numbers.
type queue struct{ items, steps string }

// unroll turns each drain into dequeues over its whole interval, whose argument is the drain's number and their
// own. The last finds the queue empty. One with no answer has a dequeue for every item that it could take.
func unroll(ops []porcupine.Operation) (unrolled []porcupine.Operation) {
	for n, whole := range ops {
		drain := whole.Input.(*Op)
		if drain.F != "drain" {
			unrolled = append(unrolled, whole)
			continue
		}
		results := append(slices.Clone(drain.Result.Items()), history.Value{})
		if drain.unknown() {
			results = make([]history.Value, len(slices.DeleteFunc(slices.Clone(ops), func(op porcupine.Operation) bool { return op.Input.(*Op).F != "enqueue" })))
		}
		for i, result := range results {
			step := *drain
			step.Arg, step.Result, whole.Input = history.List(history.Int(int64(n)), history.Int(int64(i))), result, &step
			unrolled = append(unrolled, whole)
		}
	}
	return unrolled
}

func stepQueue(q queue, op *Op) (bool, queue) {
	if op.F == "enqueue" {
		return true, queue{q.items + string(rune(number(op.Arg))), q.steps}
	}
	if op.F == "drain" {
		drain := rune(number(op.Arg.Items()[0]))
		if int64(strings.Count(q.steps, string(drain))) != number(op.Arg.Items()[1]) {
			return false, q
		}
		q.steps = string(slices.Sorted(slices.Values(append([]rune(q.steps), drain))))
	}
	for _, head := range q.items {
		return op.unknown() || number(op.Result) == int64(head), queue{q.items[len(string(head)):], q.steps}
	}
	return op.unknown() || op.Result.IsNil(), q
}
