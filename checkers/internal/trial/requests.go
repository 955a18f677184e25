package trial

import (
	"sort"
	"time"

	"github.com/shakedown-testbed/shakedown/history"
)

// opIndex lists each client's operations in order. A client numbers them from 1
// without gaps, so Seq is the place in the list.
type opIndex struct {
	// Clients count from 1 too, so most lists lie in ops, client n's from starts[n] to starts[n+1].
	ops, starts []int
	others      map[history.ID][]int
}

func newOpIndex(ops []history.Op, clients int) *opIndex {
	x := &opIndex{ops: make([]int, len(ops)), starts: make([]int, clients+3), others: map[history.ID][]int{}}
	for i := range ops {
		if id := ops[i].Client; x.dense(id) {
			x.starts[id.Number()]++
		} else {
			x.others[id] = append(x.others[id], i)
		}
	}
	for n := 1; n < len(x.starts); n++ {
		x.starts[n] += x.starts[n-1]
	}
	// Each start is at the end of its list, and moves back as that is filled.
	for i := len(ops) - 1; i >= 0; i-- {
		if id := ops[i].Client; x.dense(id) {
			x.starts[id.Number()]--
			x.ops[x.starts[id.Number()]] = i
		}
	}
	return x
}

func (x *opIndex) dense(id history.ID) bool { return id < 0 && -int(id) < len(x.starts)-1 }

func (x *opIndex) of(id history.ID) []int {
	if x.dense(id) {
		return x.ops[x.starts[id.Number()]:x.starts[id.Number()+1]]
	}
	return x.others[id]
}

// OpOf returns the index of the operation that an event is about, or -1.
func (t *Trial) OpOf(e *history.Event) int {
	if t.requests == nil {
		t.requests = newOpIndex(t.Ops, len(t.Plan.Clients))
	}
	ops := t.requests.of(e.Client)
	if e.Seq >= 1 && int(e.Seq) <= len(ops) && t.Ops[ops[e.Seq-1]].Seq == e.Seq {
		return ops[e.Seq-1]
	}
	for _, i := range ops {
		if t.Ops[i].Seq == e.Seq {
			return i
		}
	}
	return -1
}

// Changes reports whether a call may change the service's state.
func Changes(call *history.Call) bool { return call.F != history.Read && call.F != history.Inspect }

// Answered reports whether a node gave the operation a definite answer that
// took the service to give: a refusal does not count.
func Answered(op *history.Op) bool {
	return op.Outcome == history.OK || op.Outcome == history.Fail && op.Error == history.Mismatch
}

// OpsFrom returns the index of the first operation invoked at or after a time.
func OpsFrom(h *history.History, from time.Duration) int {
	return sort.Search(len(h.Ops), func(i int) bool { return h.Ops[i].Invoked >= from })
}

// SameState is Equal, but takes an empty ledger and an unset one as the same.
func SameState(a, b history.Value) bool {
	empty := func(v history.Value) bool { return v.IsNil() || v.IsList() && len(v.Items()) == 0 }
	return a.Equal(b) || empty(a) && empty(b)
}
