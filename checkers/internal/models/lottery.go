package models

import (
	"github.com/shakedown-testbed/shakedown/checkers/internal/linear"
	"github.com/shakedown-testbed/shakedown/history"
)

// lottery judges a register whose writes are draws. A ticket is drawn once and
// gets one number, so once all sightings of a ticket agree, the ticket can stand for the value.
func (j *judge) lottery() Outcome {
	// By ticket: its draw, and the first operation that showed its number.
	j.book.writer, j.book.place = append(j.book.writer[:0], -1), append(j.book.place[:0], -1)
	for i := range j.ops {
		if op := &j.ops[i]; op.F == history.Draw && !op.failed() {
			if int(j.values.Of(op.Arg)) < len(j.book.writer) {
				return Outcome{Unknown: "two draws have the ticket " + Brief(op.Arg) + ", and the lottery model needs each to be unique"}
			}
			j.book.writer, j.book.place = append(j.book.writer, int32(i)), append(j.book.place, -1)
			if !op.ok() {
				continue
			}
			if j.ticket(op.Result) != j.values.count() {
				return fail("wrong ticket", []int32{int32(i)}, "%s, but its ticket was %s", j.did(int32(i)), Brief(op.Arg))
			}
			j.book.place[j.values.count()] = int32(i)
		}
	}
	p := &j.problem
	p.Start, p.States = j.values.count()+1, j.values.count()+2
	for n := range j.ops {
		switch i, op := int32(n), &j.ops[n]; {
		case op.F == history.Draw && !op.failed():
			p.Ops = append(p.Ops, engineOp(op, n, linear.Write, 0, j.values.find(op.Arg)))
		case !op.ok():
		case op.Result.IsNil():
			p.Ops = append(p.Ops, engineOp(op, n, linear.Read, p.Start, 0))
		default:
			ticket := j.ticket(op.Result)
			if ticket == 0 {
				return j.registerOutcome(linear.Result{Verdict: linear.Illegal, Reason: linear.Nowhere, Ops: []int32{i}})
			}
			if first := j.book.place[ticket]; first < 0 {
				j.book.place[ticket] = i
			} else if !j.ops[first].Result.Equal(op.Result) {
				return fail("two numbers", []int32{i, first, j.book.writer[ticket]}, "%s, but %s, and a ticket has one number", j.did(i), j.did(first))
			}
			p.Ops = append(p.Ops, engineOp(op, n, linear.Read, ticket, 0))
		}
	}
	r := j.engine.Check(p)
	if r.Reason == linear.TooOften {
		return j.noOrder(r.Ops) // a count speaks of values, and these states are tickets
	}
	return j.registerOutcome(r)
}

// ticket returns the number of the ticket in a [ticket number], or zero if nobody drew it.
func (j *judge) ticket(v history.Value) int32 {
	if len(v.Items()) != 2 {
		return 0
	}
	return j.values.find(v.Items()[0])
}
