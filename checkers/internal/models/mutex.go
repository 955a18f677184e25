package models

import (
	"slices"

	"github.com/shakedown-testbed/shakedown/checkers/internal/linear"
)

// mutex judges a lock that has no owner: anyone may release it while it is held.
func (j *judge) mutex() Outcome {
	const free, held = 1, 2
	p := &j.problem
	p.States, p.Start = 3, free
	for i := range j.ops {
		switch op := &j.ops[i]; {
		case op.failed():
		case op.F == acquire:
			p.Ops = append(p.Ops, engineOp(op, i, linear.Swap, free, held))
		default:
			p.Ops = append(p.Ops, engineOp(op, i, linear.Swap, held, free))
		}
	}
	r := j.engine.Check(p)
	switch {
	case r.Verdict != linear.Illegal:
		return undecided(r.Verdict)
	case r.Reason == linear.NoOrder || r.Reason == linear.TooOften:
		return j.surplus(r.Ops)
	case r.Reason != linear.Stale:
		return fail("not held", r.Ops[:1], "%s, but nobody had acquired it", j.did(r.Ops[0]))
	case j.ops[r.Ops[0]].F == acquire:
		return fail("held twice", r.Ops, "%s, but %s had held it since %s, and nobody can have released it",
			j.did(r.Ops[0]), j.who(r.Ops[1]), j.ended(r.Ops[1]))
	}
	return fail("not held", r.Ops, "%s, but %s had released it by %s, and nobody can have acquired it since",
		j.did(r.Ops[0]), j.who(r.Ops[1]), j.ended(r.Ops[1]))
}

// surplus words a counterexample as a count, if it is one: the shortest stretch
// up to ops[0] that holds too many operations like it for those of the other function.
func (j *judge) surplus(ops []int32) Outcome {
	last := &j.ops[ops[0]]
	var alike []int32
	var others []int64 // when each can last take effect
	for i := range j.ops {
		switch op := &j.ops[i]; {
		case op.failed() || op.Call > last.Return:
		case op.F != last.F:
			others = append(others, op.Return)
		case op.Return <= last.Return:
			alike = append(alike, int32(i))
		}
	}
	slices.Sort(others)
	for n, first := range slices.Backward(alike) {
		ended, _ := slices.BinarySearch(others, j.ops[first].Call)
		between, kind, other := len(others)-ended, "held twice", release
		if last.F == release {
			kind, other = "not held", acquire
		}
		if len(alike)-n > between+1 && first <= ops[0] {
			slices.Reverse(alike[n:])
			return counted(kind, append(ops[:1], alike[n:]...), "%s, which makes %s since %s, but only %s can have come between them",
				j.did(ops[0]), Count(len(alike)-n, last.F), j.began(first), Count(between, other))
		}
	}
	return j.noOrder(ops)
}
