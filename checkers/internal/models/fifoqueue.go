package models

import (
	"fmt"
	"slices"

	"github.com/shakedown-testbed/shakedown/checkers/internal/linear"
	"github.com/shakedown-testbed/shakedown/checkers/internal/models/fifo"
)

// fifoQueue judges a first-in, first-out queue for linearizability. A drain is
// dequeues one after another, the last of which finds the queue empty.
//
// A legal history stays legal without some of its items. So the unique ones
// are judged first, which is quick. Then equal ones are counted, and only then searched.
func (j *judge) fifoQueue() Outcome {
	q := j.auditQueue()
	if j.expired() {
		return Outcome{Unknown: outOfTime}
	}
	var o Outcome
	q.duplicated.report(&o, "item", "duplicated")
	if q.unexpected.report(&o, "item", "unexpected"); len(o.Findings) > 0 {
		return o
	}
	r := fifo.Unique(q.fifoHistory(func(it *item) bool { return it.offered == 1 }), j.expired)
	if r.Verdict == fifo.Legal && slices.ContainsFunc(q.items, func(it item) bool { return it.offered > 1 }) {
		if q.settle(&o, q.witnesses(q.empties)); len(o.Findings) > 0 {
			return Outcome{Findings: o.Findings}
		}
		steps := int64(0)
		r = fifo.Search(q.fifoHistory(func(*item) bool { return true }), j.Memory/int64(max(1, min(j.Jobs, len(j.Keys)))), func() bool {
			steps++
			return steps == j.engine.Work || j.expired()
		})
	}
	switch r.Verdict {
	case fifo.Legal:
		return q.fifoPass(r)
	case fifo.TooLarge:
		return undecided(linear.OutOfMemory)
	case fifo.Stopped:
		if j.expired() {
			return undecided(linear.OutOfTime)
		}
		return undecided(linear.OutOfWork)
	case fifo.Overtaken:
		return q.overtaken(r)
	case fifo.NotEmpty:
		return q.notEmpty(r)
	}
	return q.unpaired(r)
}

// fifoHistory returns the history of the items that it is to keep.
func (q *queueAudit) fifoHistory(keep func(*item) bool) *fifo.History {
	h := &fifo.History{Items: len(q.items), Drain: fifo.Never}
	for i := range q.ops {
		switch op := &q.ops[i]; {
		case op.F == enqueue && !op.failed():
			if n := q.values.find(op.Arg); keep(&q.items[n]) {
				h.Enqueues = append(h.Enqueues, fifo.Enqueue{Call: op.Call, Return: op.Return, ID: int32(i), Item: n})
			}
		case op.ok():
			t := fifo.Take{Call: op.Call, Return: op.Return, ID: int32(i), Empties: op.empties()}
			for _, v := range taken(op) {
				if n := q.values.find(v); keep(&q.items[n]) {
					t.Items = append(t.Items, n)
				}
			}
			if t.Empties || len(t.Items) > 0 {
				h.Takes = append(h.Takes, t)
			}
		}
	}
	for _, i := range q.dequeues {
		h.Dequeues = append(h.Dequeues, q.ops[i].Call)
	}
	if len(q.drains) > 0 {
		h.Drain = q.ops[q.drains[0]].Call
	}
	return h
}

func (q *queueAudit) fifoPass(r fifo.Result) (o Outcome) {
	if r.Unseen > 0 {
		o.note("operations with no answer may have taken %s that nobody saw", Count(r.Unseen, "item"))
	}
	if left := len(q.missing(func(it *item) int32 { return it.delivered })) - r.Unseen; left > 0 {
		o.note("the queue was not drained at the end, so %s may be lost or may still be in it", Count(left, "item"))
	}
	return o
}

// stayed says why an item was still in the queue when an operation ended, and gives any further evidence.
func (q *queueAudit) stayed(s fifo.Stay, by int32, used int) (string, int32) {
	if s.Take >= 0 {
		return fmt.Sprintf("%s's %s, which took it, began only at %s", q.who(s.Take), q.ops[s.Take].F, q.began(s.Take)), s.Take
	}
	why, late := q.noExcuse(min(used, len(q.dequeues)-len(q.after(q.dequeues, q.ops[by].Return))))
	return "nobody took it" + why, late
}

func (q *queueAudit) overtaken(r fifo.Result) Outcome {
	older, v := r.Stays[0], q.ops[r.Item].Arg
	text := fmt.Sprintf("%s, ahead of %s: %s, before %s began to enqueue %s at %s",
		q.took(r.Take, v), Brief(q.ops[older.Enqueue].Arg), q.enqueued(older.Enqueue), q.who(r.Item), Brief(v), q.began(r.Item))
	if older.Take == r.Take {
		return fail("out of order", []int32{r.Take, older.Enqueue, r.Item}, "%s, and the drain has them the other way round", text)
	}
	why, witness := q.stayed(older, r.Take, r.Unseen)
	return fail("out of order", []int32{r.Take, older.Enqueue, r.Item, witness}, "%s; as for %s, %s", text, Brief(q.ops[older.Enqueue].Arg), why)
}

func (q *queueAudit) notEmpty(r fifo.Result) Outcome {
	last := r.Stays[len(r.Stays)-1]
	why, witness := q.stayed(last, r.Take, r.Unseen)
	ops := []int32{r.Take, witness}
	var names []string
	for _, s := range r.Stays {
		if ops = append(ops, s.Enqueue, s.Take); s != last && len(names) < mostNamed {
			names = append(names, Brief(q.ops[s.Enqueue].Arg))
		}
	}
	kind, text := "not empty", fmt.Sprintf("%s, but %s, and %s", q.emptied(r.Take), q.enqueued(last.Enqueue), why)
	if last.Take < 0 {
		kind = "lost"
	}
	if len(names) > 0 {
		text += fmt.Sprintf("; until then the queue cannot have been empty either, because of %s", some(names, len(r.Stays)-1))
	}
	return fail(kind, ops, "%s", text)
}

// unpaired words the take that no order of a history with equal items gets past.
func (q *queueAudit) unpaired(r fifo.Result) Outcome {
	text, ops := q.emptied(r.Take), []int32{r.Take}
	if op := &q.ops[r.Take]; len(taken(op)) > 0 {
		text = q.took(r.Take, op.Result)
	}
	text += ", which no first-in, first-out order explains, whichever of the equal items is which"
	for _, s := range r.Stays {
		text += fmt.Sprintf(": in the order that gets furthest, the %s that %s had enqueued by %s is in the way",
			Brief(q.ops[s.Enqueue].Arg), q.who(s.Enqueue), q.ended(s.Enqueue))
		ops = append(ops, s.Enqueue)
	}
	return fail("no order", ops, "%s", text)
}
