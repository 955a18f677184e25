package models

import (
	"fmt"
	"slices"

	"github.com/shakedown-testbed/shakedown/checkers/internal/linear"
	"github.com/shakedown-testbed/shakedown/history"
)

// item is what a history says of one value in a queue, which may be enqueued more than once.
type item struct {
	// Of its enqueues: those that may have taken effect, those that failed, and those that succeeded.
	offered, refused, accepted int32
	// delivered counts how often it was rightly taken, and taken how often at all.
	delivered, taken int32
	// The last operation of each sort, or -1.
	enqueuedBy, refusedBy, deliveredBy int32
}

var noItem = item{enqueuedBy: -1, refusedBy: -1, deliveredBy: -1}

// queueAudit follows the items of a queue. A dequeue that returns nil found the queue empty.
type queueAudit struct {
	*judge
	items []item // by number
	// In order of Call: the operations that found the queue empty or drained it, and
	// the indeterminate dequeues and drains, which may have taken items that nobody saw.
	empties, dequeues, drains []int32
	accepted                  []int32 // the enqueues that succeeded, in order of Return
	duplicated, unexpected    incident
}

// taken returns the items that a dequeue or a drain returned.
func taken(op *Op) []history.Value {
	switch {
	case op.F == drain:
		return op.Result.Items()
	case op.F == dequeue && !op.Result.IsNil():
		return []history.Value{op.Result}
	}
	return nil
}

// empties reports whether op succeeded, and left the queue empty.
func (op *Op) empties() bool {
	return op.ok() && (op.F == drain || op.F == dequeue && op.Result.IsNil())
}

// auditQueue finds the items that came out more often than they went in. It stops short if the time runs out.
func (j *judge) auditQueue() *queueAudit {
	q := &queueAudit{judge: j, items: []item{noItem}}
	for n := range j.ops {
		switch i, op := int32(n), &j.ops[n]; {
		case op.F == enqueue && op.failed():
			it := q.item(op.Arg)
			it.refused, it.refusedBy = it.refused+1, i
		case op.empties():
			q.empties = append(q.empties, i)
		case op.F == enqueue || op.failed() || op.ok():
		case op.F == drain:
			q.drains = append(q.drains, i)
		default:
			q.dequeues = append(q.dequeues, i)
		}
	}
	for _, m := range j.moments() {
		switch op := &j.ops[m.op]; {
		case j.expired():
			return q
		case op.F == enqueue && m.returns:
			q.item(op.Arg).accepted++
			q.accepted = append(q.accepted, m.op)
		case op.F == enqueue:
			it := q.item(op.Arg)
			it.offered, it.enqueuedBy = it.offered+1, m.op
		case m.returns:
			for _, v := range taken(op) {
				q.deliver(m.op, v)
			}
		}
	}
	for _, i := range q.drains {
		// What a drain listed before it broke off has come out too. A list with no item in it describes an error.
		if listed := taken(&j.ops[i]); slices.ContainsFunc(listed, func(v history.Value) bool { return j.values.find(v) > 0 }) {
			for _, v := range listed {
				q.deliver(i, v)
			}
		}
	}
	return q
}

func (q *queueAudit) item(v history.Value) *item { return entry(&q.values, &q.items, v, noItem) }

func (q *queueAudit) deliver(i int32, v history.Value) {
	it := q.item(v)
	switch it.taken++; {
	case it.offered == 0:
		q.unexpected.record(v, func() (string, []int32) {
			late := slices.IndexFunc(q.ops, func(op Op) bool { return op.F == enqueue && !op.failed() && op.Arg.Equal(v) })
			why, source := q.unsourced(int32(late), it.refusedBy, "enqueued")
			return fmt.Sprintf("%s, %s", q.took(i, v), why), []int32{i, source}
		})
	case it.delivered >= it.offered:
		q.duplicated.record(v, func() (string, []int32) {
			return fmt.Sprintf("%s, but it was enqueued %s and %s had taken it at %s", q.took(i, v),
				Count(int(it.offered), "time"), q.who(it.deliveredBy), q.ended(it.deliveredBy)), []int32{i, it.deliveredBy, it.enqueuedBy}
		})
	default:
		it.delivered, it.deliveredBy = it.delivered+1, i
	}
}

func (j *judge) took(i int32, v history.Value) string {
	return fmt.Sprintf("%s took %s at %s", j.who(i), Brief(v), j.ended(i))
}

func (j *judge) enqueued(i int32) string {
	return fmt.Sprintf("%s had enqueued %s by %s", j.who(i), Brief(j.ops[i].Arg), j.ended(i))
}

func (j *judge) emptied(i int32) string {
	verb := "left"
	if j.ops[i].F == dequeue {
		verb = "found"
	}
	return fmt.Sprintf("%s's %s %s the queue empty at %s", j.who(i), j.ops[i].F, verb, j.ended(i))
}

// missing returns the enqueues that succeeded, less as many of each item as came out, in order of Return.
func (q *queueAudit) missing(out func(*item) int32) (enqueues []int32) {
	left := make([]int32, len(q.items))
	for n := range q.items {
		left[n] = out(&q.items[n])
	}
	for _, i := range q.accepted {
		n := q.values.find(q.ops[i].Arg)
		if left[n]--; left[n] < 0 {
			enqueues = append(enqueues, i)
		}
	}
	return enqueues
}

// witnesses returns a function that gives, for an enqueue, the first to end
// of the operations that began after it and left the queue empty, or -1.
func (q *queueAudit) witnesses(empties []int32) func(enqueue int32) int32 {
	first := slices.Repeat([]int32{-1}, len(empties)+1)
	for n, i := range slices.Backward(empties) {
		first[n] = q.sooner(first[n+1], i)
	}
	return func(i int32) int32 { return first[len(empties)-len(q.after(empties, q.ops[i].Return))] }
}

// overlooked returns the items that came out only after the queue had seemed empty with them in it.
func (q *queueAudit) overlooked() (late incident) {
	witness := q.witnesses(q.empties)
	takes := map[int32][]int32{} // of the items that came out several times, in order of Call
	for i := range q.ops {
		for _, v := range taken(&q.ops[i]) {
			if n := q.values.find(v); q.ops[i].ok() && q.items[n].delivered > 1 {
				takes[n] = append(takes[n], int32(i))
			}
		}
	}
	for _, i := range q.accepted {
		v := q.ops[i].Arg
		n := q.values.find(v)
		it, take := &q.items[n], q.items[n].deliveredBy
		if len(takes[n]) > 0 {
			take, takes[n] = takes[n][0], takes[n][1:]
		}
		if w := witness(i); w >= 0 && it.delivered == it.offered && q.ops[w].Return < q.ops[take].Call {
			late.record(v, func() (string, []int32) {
				return fmt.Sprintf("%s, %s, and then %s", q.enqueued(i), q.emptied(w), q.took(take, v)), nil
			})
		}
	}
	return late
}

// queue requires each item to be delivered exactly once, in any order.
func (j *judge) queue() Outcome {
	q := j.auditQueue()
	if j.expired() {
		return Outcome{Unknown: outOfTime}
	}
	var o Outcome
	empties := q.empties
	if late := q.overlooked(); late.count > 0 {
		// This queue can seem empty when it is not, so only its last word counts.
		empties = empties[len(empties)-1:]
		late.warn(&o, "item", "taken after the queue had seemed empty", "fifo-queue")
	}
	doubt := q.settle(&o, q.witnesses(empties))
	q.duplicated.report(&o, "item", "duplicated")
	q.unexpected.report(&o, "item", "unexpected")
	o.unknown(doubt)
	return o
}

// settle accounts for the items that were accepted and never delivered, and returns any doubt that is left.
//
// An operation with no answer can have taken an item only if it began before the queue was
// seen empty. The items come in order of that deadline, so each may use the first dequeue that is left.
func (q *queueAudit) settle(o *Outcome, witness func(int32) int32) (doubt string) {
	var lost incident
	var excused, drained, waiting int
	for _, i := range q.missing(func(it *item) int32 { return it.delivered }) {
		w, deadline := witness(i), int64(linear.Never)
		if w >= 0 {
			deadline = q.ops[w].Return
		}
		switch {
		case excused < len(q.dequeues) && q.ops[q.dequeues[excused]].Call <= deadline:
			excused++
		case w < 0:
			waiting++
		case len(q.drains) > 0 && q.ops[q.drains[0]].Call <= deadline:
			drained++
		default:
			lost.record(q.ops[i].Arg, func() (string, []int32) {
				why, late := q.noExcuse(excused)
				return fmt.Sprintf("%s, but nobody took it, and %s%s", q.enqueued(i), q.emptied(w), why), []int32{w, i, late}
			})
		}
	}
	switch lost.report(o, "item", "lost"); {
	case drained > 0:
		return "a drain with no answer may have taken the " + Count(drained, "missing item")
	case waiting > 0:
		return "the queue was not drained at the end, so " + Count(waiting, "item") + " may be lost or may still be in it"
	case excused > 0:
		o.note("dequeues with no answer may have taken %s that nobody saw", Count(excused, "item"))
	}
	return ""
}

// noExcuse says why no operation without an answer can have taken an item, when so many
// dequeues have others to account for. It returns the first that began too late, or -1.
func (q *queueAudit) noExcuse(used int) (text string, late int32) {
	if used > 0 {
		text = fmt.Sprintf(" (the %s with no answer by then can account for only %s)", Count(used, dequeue), Count(used, "other item"))
	}
	unused := slices.Concat(q.dequeues[used:], q.drains)
	if len(unused) == 0 {
		return text, -1
	}
	late = slices.Min(unused)
	return fmt.Sprintf("%s; %s's %s, which got no answer, began only at %s", text, q.who(late), q.ops[late].F, q.began(late)), late
}
