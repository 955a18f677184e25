package linear

import "github.com/shakedown-testbed/shakedown/internal/bulk"

// event is the call or the return of an operation.
type event int32

func (e event) op() int32      { return int32(e >> 1) }
func (e event) isReturn() bool { return e&1 != 0 }

// timeline is a history as a sequence of events. While a definite operation is
// in flight it holds a slot, so a state of the search takes a bit for each
// operation in flight, however long the history is.
type timeline struct {
	events []event
	slot   []int32 // by operation; -1 for an indeterminate one
	end    []int32 // by operation: the position of its return in events
	width  int32   // how many slots are used

	flying []int32 // a heap, by Return
	free   []int32
}

func (t *timeline) build(ops []Op) {
	t.events = bulk.Room(t.events, 2*len(ops))
	t.slot, t.end = filled(t.slot, len(ops), -1), filled(t.end, len(ops), -1)
	t.width, t.flying, t.free = 0, t.flying[:0], t.free[:0]
	for i := range ops {
		for len(t.flying) > 0 && ops[t.flying[0]].Return < ops[i].Call {
			t.land(ops)
		}
		t.events = append(t.events, event(i<<1))
		if ops[i].Return != Never {
			t.launch(ops, int32(i))
		}
	}
	for len(t.flying) > 0 {
		t.land(ops)
	}
}

// The heap is written out because container/heap would take as long as the rest of an easy check.

func (t *timeline) launch(ops []Op, op int32) {
	if last := len(t.free) - 1; last >= 0 {
		t.slot[op], t.free = t.free[last], t.free[:last]
	} else {
		t.slot[op] = t.width
		t.width++
	}
	t.flying = append(t.flying, op)
	i := len(t.flying) - 1
	for ; i > 0 && ops[t.flying[(i-1)/2]].Return > ops[op].Return; i = (i - 1) / 2 {
		t.flying[i] = t.flying[(i-1)/2]
	}
	t.flying[i] = op
}

func (t *timeline) land(ops []Op) {
	heap, n := t.flying, len(t.flying)-1
	op, moved := heap[0], heap[n]
	t.end[op] = int32(len(t.events))
	t.events = append(t.events, event(op<<1|1))
	t.free = append(t.free, t.slot[op])
	i := 0
	for child := 1; child < n; i, child = child, 2*child+1 {
		if child+1 < n && ops[heap[child+1]].Return < ops[heap[child]].Return {
			child++
		}
		if ops[heap[child]].Return >= ops[moved].Return {
			break
		}
		heap[i] = heap[child]
	}
	heap[i] = moved
	t.flying = heap[:n]
}
