package models

import (
	"fmt"

	"github.com/shakedown-testbed/shakedown/history"
)

// item is what a history says of one value in a queue, which may be enqueued more than once.
type item struct {
	offered, accepted, delivered int
	owed                         int // accepted before the queue was last seen to be empty
	// The last operation of each sort.
	enqueuedBy, owedBy, deliveredBy int32
}

// queueAudit follows the items of a queue.
type queueAudit struct {
	*judge
	items []item // by number
	// emptied is the last operation to begin that found the queue empty or drained it, or -1.
	emptied int32
	// The indeterminate dequeues and drains, which may have taken items that nobody saw.
	dequeues, drains             int
	lost, duplicated, unexpected incident
}

// queue requires each item to be delivered exactly once, in any order. A
// dequeue that returns nil found the queue empty.
func (j *judge) queue() Outcome {
	q := queueAudit{judge: j, items: make([]item, 1), emptied: -1}
	for i := range j.ops {
		switch op := &j.ops[i]; {
		case op.F == enqueue || op.failed():
		case op.ok():
			if op.F == drain || op.Result.IsNil() {
				q.emptied = int32(i)
			}
		case op.F == drain:
			q.drains++
		default:
			q.dequeues++
		}
	}
	for _, m := range j.moments() {
		q.follow(m)
	}
	o := q.settle()
	q.lost.report(&o, "item", "lost")
	q.duplicated.report(&o, "item", "duplicated")
	q.unexpected.report(&o, "item", "unexpected")
	if len(o.Findings) > 0 {
		o.Unknown = ""
	}
	return o
}

func (q *queueAudit) item(v history.Value) *item {
	n := int(q.values.Of(v))
	if n == len(q.items) {
		q.items = append(q.items, item{enqueuedBy: -1, deliveredBy: -1})
	}
	return &q.items[n]
}

func (q *queueAudit) follow(m moment) {
	switch op := &q.ops[m.op]; {
	case op.F == enqueue && !m.returns:
		it := q.item(op.Arg)
		it.offered, it.enqueuedBy = it.offered+1, m.op
	case op.F == enqueue:
		it := q.item(op.Arg)
		if it.accepted++; q.emptied >= 0 && op.Return < q.ops[q.emptied].Call {
			it.owed, it.owedBy = it.owed+1, m.op
		}
	case !m.returns:
	case op.F == drain:
		for _, v := range op.Result.Items() {
			q.deliver(m.op, v)
		}
	case !op.Result.IsNil():
		q.deliver(m.op, op.Result)
	}
}

func (q *queueAudit) deliver(i int32, v history.Value) {
	it := q.item(v)
	switch {
	case it.offered == 0:
		q.unexpected.record(v, func() (string, []int32) {
			return fmt.Sprintf("%s took %s at %s, which nobody had enqueued", q.who(i), Brief(v), q.ended(i)), []int32{i}
		})
	case it.delivered >= it.offered:
		q.duplicated.record(v, func() (string, []int32) {
			return fmt.Sprintf("%s took %s at %s, but it was enqueued %s and %s had taken it at %s", q.who(i), Brief(v), q.ended(i),
				Count(it.offered, "time"), q.who(it.deliveredBy), q.ended(it.deliveredBy)), []int32{i, it.deliveredBy, it.enqueuedBy}
		})
	default:
		it.delivered, it.deliveredBy = it.delivered+1, i
	}
}

// settle accounts for the items that were accepted and never delivered.
func (q *queueAudit) settle() Outcome {
	waiting := 0
	for n, it := range q.items[1:] {
		v := q.values.Values[n]
		waiting += max(0, it.accepted-max(it.owed, it.delivered))
		for range it.owed - it.delivered {
			q.lost.record(v, func() (string, []int32) {
				return fmt.Sprintf("%s had enqueued %s by %s, but nobody took it, and %s's %s left the queue empty at %s", q.who(it.owedBy),
					Brief(v), q.ended(it.owedBy), q.who(q.emptied), q.ops[q.emptied].F, q.ended(q.emptied)), []int32{q.emptied, it.owedBy}
			})
		}
	}
	missing := len(q.lost.values)
	switch {
	case missing > q.dequeues && q.drains == 0:
		if q.dequeues > 0 {
			q.lost.text += fmt.Sprintf(" (%s can have taken no more than that many)", Count(q.dequeues, "indeterminate dequeue"))
		}
		return Outcome{}
	case missing > q.dequeues:
		q.lost = incident{}
		return Outcome{Unknown: "a drain with no answer may have taken the " + Count(missing, "missing item")}
	case missing+waiting > q.dequeues:
		q.lost = incident{}
		return Outcome{Unknown: "the queue was not drained at the end, so " + Count(waiting, "item") + " may be lost or may still be in it"}
	case missing+waiting > 0:
		q.lost = incident{}
		return Outcome{Notes: []string{"dequeues with no answer may have taken " + Count(missing+waiting, "item") + " that nobody saw"}}
	}
	return Outcome{}
}
