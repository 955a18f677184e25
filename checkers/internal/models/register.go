package models

import (
	"fmt"

	"github.com/shakedown-testbed/shakedown/checkers/internal/linear"
	"github.com/shakedown-testbed/shakedown/history"
)

func registerShape(op *Op) error {
	if op.F == history.CAS && len(op.Arg.Items()) != 2 {
		return fmt.Errorf("a cas takes [old new], not %s", Brief(op.Arg))
	}
	return nil
}

func (j *judge) register() Outcome {
	p := &j.problem
	p.Start = j.values.Of(j.Initial)
	for i := range j.ops {
		switch op := &j.ops[i]; {
		case op.F == history.Read:
			if op.ok() {
				p.Ops = append(p.Ops, engineOp(op, i, linear.Read, j.values.Of(op.Result), 0))
			}
		case op.Mismatch:
			p.Ops = append(p.Ops, engineOp(op, i, linear.ReadNot, j.values.Of(op.Arg.Items()[0]), 0))
		case op.failed():
		case op.F == history.Write:
			p.Ops = append(p.Ops, engineOp(op, i, linear.Write, 0, j.values.Of(op.Arg)))
		default:
			pair := op.Arg.Items()
			from, to := j.values.Of(pair[0]), j.values.Of(pair[1])
			if from != to {
				p.Ops = append(p.Ops, engineOp(op, i, linear.Swap, from, to))
			} else if op.ok() {
				p.Ops = append(p.Ops, engineOp(op, i, linear.Read, from, 0))
			}
		}
	}
	p.States = j.values.count() + 1
	return j.registerOutcome(j.engine.Check(p))
}

// found returns the value that a register's operation saw, and left the one that it left there.
func found(op *Op) history.Value {
	if op.F == history.CAS {
		return op.Arg.Items()[0]
	}
	return op.Result
}

func left(op *Op) history.Value {
	switch op.F {
	case history.Write, put:
		return op.Arg
	case history.CAS:
		if pair := op.Arg.Items(); len(pair) == 2 { // one that failed may have any shape
			return pair[1]
		}
	}
	return op.Result
}

func (j *judge) registerOutcome(r linear.Result) Outcome {
	if r.Verdict != linear.Illegal {
		return undecided(r.Verdict)
	}
	a := r.Ops[0]
	saw := found(&j.ops[a])
	made := func(op *Op) bool {
		if op.F == history.Draw {
			return len(saw.Items()) == 2 && saw.Items()[0].Equal(op.Arg)
		}
		return op.F != history.Read && left(op).Equal(saw)
	}
	switch r.Reason {
	case linear.Nowhere:
		return j.unwritten(a, Brief(saw), "wrote", made)
	case linear.Future:
		// A later write of the same value does not change where this one came from.
		if writer := j.failedSource(a, made); writer >= 0 {
			return j.aborted(a, writer, Brief(saw))
		}
		return j.early(r.Ops, Brief(saw))
	case linear.Stale:
		return j.stale(r.Ops)
	case linear.Refused:
		return fail("refused cas", r.Ops, "%s, though %s and nothing can have changed it since", j.did(a), j.did(r.Ops[1]))
	}
	return j.registerConflict(r)
}

// stale words the sight, by ops[0], of a value that ops[1] had replaced or had seen replaced.
func (j *judge) stale(ops []int32) Outcome {
	a, b := ops[0], ops[1]
	saw, newer := found(&j.ops[a]), Brief(left(&j.ops[b]))
	kind, how := "stale read", "overwritten it with"
	if j.ops[a].F == history.CAS {
		kind, how = "stale cas", "overwritten "+Brief(saw)+" with"
	}
	if saw.IsNil() {
		how = "set it to"
	}
	if f := j.ops[b].F; f == history.Read || f == get || f == history.CAS && found(&j.ops[b]).Equal(left(&j.ops[b])) {
		return fail(kind, ops, "%s, but %s had seen the newer value %s by %s", j.did(a), j.who(b), newer, j.ended(b))
	}
	text := fmt.Sprintf("%s, but %s had %s %s by %s", j.did(a), j.who(b), how, newer, j.ended(b))
	if last := j.persists(a); last >= 0 {
		return fail("lost write", append(ops, last), "%s, and that write never came back: the last read, at %s, still found %s", text, j.ended(last), Brief(saw))
	}
	return fail(kind, ops, "%s", text)
}

// persists returns the last read, if it began after reader and all that succeeded since reader left the value that it saw. Otherwise it returns -1.
func (j *judge) persists(reader int32) int32 {
	saw, last := found(&j.ops[reader]), int32(-1)
	for i := reader; int(i) < len(j.ops); i++ {
		switch op := &j.ops[i]; {
		case !op.ok():
		case op.F != history.Read && op.F != get || !op.Result.Equal(saw):
			return -1
		case op.Call > j.ops[reader].Return:
			last = i
		}
	}
	return last
}
