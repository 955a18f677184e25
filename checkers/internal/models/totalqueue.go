package models

import (
	"errors"
	"fmt"
)

func queueShape(op *Op) error {
	if op.F == enqueue && op.ok() && op.Arg.IsNil() {
		return errors.New("an enqueue needs a value, since a dequeue of nil means that the queue is empty")
	}
	return listsFrom(drain)(op)
}

// totalQueue judges a queue as Jepsen's checker of that name does, by counts
// alone: what went in must come out, and what came out must have been offered.
func (j *judge) totalQueue() Outcome {
	q := j.auditQueue()
	if j.expired() {
		return Outcome{Unknown: outOfTime}
	}
	var o Outcome
	var lost, unexpected incident
	missing := q.missing(func(it *item) int32 { return it.taken })
	if len(q.drains) == 0 {
		witness := q.witnesses(q.empties)
		for _, i := range missing {
			lost.record(j.ops[i].Arg, func() (string, []int32) { return q.neverTaken(i, witness(i)) })
		}
	}
	for n := range j.ops {
		if !j.ops[n].ok() && j.ops[n].F != drain {
			continue
		}
		for _, v := range taken(&j.ops[n]) {
			if it := q.item(v); it.offered+it.refused == 0 && it.taken > 0 {
				unexpected.record(v, func() (string, []int32) {
					return j.took(int32(n), v) + ", which nobody had enqueued", []int32{int32(n)}
				})
			}
		}
	}
	lost.report(&o, "item", "lost")
	unexpected.report(&o, "item", "unexpected")
	if q.duplicated.warn(&o, "item", "duplicated", "queue"); unexpected.count == 0 {
		q.unexpected.warn(&o, "item", "unexpected", "queue")
	}
	if len(missing) > 0 {
		o.unknown("a drain with no answer may have taken the " + Count(len(missing), "missing item"))
	}
	o.Figures = map[string]int64{
		"acknowledged": int64(len(q.accepted)), "lost": int64(lost.count), "unexpected": int64(unexpected.count), "duplicated": int64(q.duplicated.count),
	}
	return o
}

// neverTaken words an item that did not come out, and the excuse that the queue model might find for it.
func (q *queueAudit) neverTaken(i, witness int32) (string, []int32) {
	text := q.enqueued(i) + ", but nobody took it"
	if witness < 0 {
		return text + "; the queue was not drained after that, which this model requires", []int32{i}
	}
	text += ", and " + q.emptied(witness)
	if len(q.dequeues) > 0 && q.ops[q.dequeues[0]].Call <= q.ops[witness].Return {
		text += fmt.Sprintf("; this model does not allow for the %s with no answer, and --model queue does", Count(len(q.dequeues), dequeue))
	}
	return text, []int32{witness, i}
}
