package models

import "github.com/shakedown-testbed/shakedown/checkers/internal/linear"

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
	case r.Reason == linear.NoOrder:
		return j.noOrder(r.Ops)
	case r.Reason != linear.Stale:
		return fail("not held", r.Ops[:1], "%s, but nobody had acquired it", j.did(r.Ops[0]))
	case j.ops[r.Ops[0]].F == acquire:
		return fail("held twice", r.Ops, "%s, but %s had held it since %s, and nobody can have released it",
			j.did(r.Ops[0]), j.who(r.Ops[1]), j.ended(r.Ops[1]))
	}
	return fail("not held", r.Ops, "%s, but %s had released it by %s, and nobody can have acquired it since",
		j.did(r.Ops[0]), j.who(r.Ops[1]), j.ended(r.Ops[1]))
}
