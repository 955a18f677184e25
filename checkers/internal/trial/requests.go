package trial

import (
	"sort"
	"time"

	"github.com/shakedown-testbed/shakedown/history"
)

// opIndex finds an operation by its client and sequence number.
type opIndex struct {
	// byClient lists each client's operations in order. A client numbers them
	// from 1 without gaps, so Seq is the place in the list.
	byClient map[history.ID][]int
	// Events about one operation come in bursts, so remember the last client.
	lastClient history.ID
	lastOps    []int
}

// OpOf returns the index of the operation that an event is about, or -1.
func (t *Trial) OpOf(e *history.Event) int {
	if t.requests == nil {
		t.requests = &opIndex{byClient: map[history.ID][]int{}}
		for i := range t.Ops {
			client := t.Ops[i].Client
			t.requests.byClient[client] = append(t.requests.byClient[client], i)
		}
	}
	index := t.requests
	if e.Client != index.lastClient {
		index.lastClient, index.lastOps = e.Client, index.byClient[e.Client]
	}
	ops := index.lastOps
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
