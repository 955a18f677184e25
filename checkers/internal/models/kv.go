package models

import (
	"fmt"

	"github.com/shakedown-testbed/shakedown/checkers/internal/linear"
)

func kvShape(op *Op) error {
	v := op.Arg
	if op.F == get {
		if v = op.Result; !op.ok() || v.IsNil() {
			return nil
		}
	}
	if err := isText(v); err != nil {
		return fmt.Errorf("the kv model holds strings, and this %s's value %w", op.F, err)
	}
	return nil
}

// kv judges a string. A get of nil is a get of the empty string.
func (j *judge) kv() Outcome {
	ops := make([]linear.TextOp, 0, len(j.ops))
	for i := range j.ops {
		op := &j.ops[i]
		kind, v := linear.Append, op.Arg
		switch {
		case op.failed() || op.F == get && !op.ok():
			continue
		case op.F == get:
			kind, v = linear.Read, op.Result
		case op.F == put:
			kind = linear.Write
		}
		text, _ := v.AsText()
		ops = append(ops, linear.TextOp{Call: op.Call, Return: op.Return, ID: int32(i), Kind: kind, Text: text})
	}
	initial, _ := j.Initial.AsText()
	r := j.engine.CheckText(ops, initial)
	if r.Verdict != linear.Illegal {
		return undecided(r.Verdict)
	}
	switch a := r.Ops[0]; r.Reason {
	case linear.Nowhere:
		return fail("never written", r.Ops, "%s, which the puts and appends cannot spell", j.did(a))
	case linear.Future:
		return j.early(r.Ops, Brief(j.ops[r.Ops[1]].Arg))
	case linear.Stale:
		return j.stale(r.Ops)
	case linear.Missing:
		return j.lacks(r.Ops)
	case linear.Twice:
		b := r.Ops[1]
		where := "twice"
		if len(r.Ops) > 2 {
			where = fmt.Sprintf("at another place than in %s's read at %s", j.who(r.Ops[2]), j.ended(r.Ops[2]))
		}
		return fail("duplicated append", r.Ops, "%s, which has %s %s, but only %s appended it, at %s",
			j.did(a), Brief(j.ops[b].Arg), where, j.who(b), j.began(b))
	}
	return j.noOrder(r.Ops)
}
