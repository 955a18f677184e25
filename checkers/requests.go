package checkers

import "github.com/shakedown-testbed/shakedown/history"

// opIndex finds an operation by its client and sequence number.
type opIndex struct {
	// byClient lists each client's operations in order. A client numbers them
	// from 1 without gaps, so Seq is the place in the list.
	byClient map[history.ID][]int
	// Events about one operation come in bursts, so remember the last client.
	lastClient history.ID
	lastOps    []int
}

// opOf returns the index of the operation that an event is about, or -1.
func (t *trial) opOf(e *history.Event) int {
	if t.requests == nil {
		t.requests = &opIndex{byClient: map[history.ID][]int{}}
		for i := range t.h.Ops {
			client := t.h.Ops[i].Client
			t.requests.byClient[client] = append(t.requests.byClient[client], i)
		}
	}
	index := t.requests
	if e.Client != index.lastClient {
		index.lastClient, index.lastOps = e.Client, index.byClient[e.Client]
	}
	ops := index.lastOps
	if e.Seq >= 1 && int(e.Seq) <= len(ops) && t.h.Ops[ops[e.Seq-1]].Seq == e.Seq {
		return ops[e.Seq-1]
	}
	for _, i := range ops {
		if t.h.Ops[i].Seq == e.Seq {
			return i
		}
	}
	return -1
}

// changes reports whether a call may change the service's state.
func changes(call *history.Call) bool { return call.F != history.Read && call.F != history.Inspect }

// answered reports whether a node gave the operation a definite answer that
// took the service to give: a refusal does not count.
func answered(op *history.Op) bool {
	return op.Outcome == history.OK || op.Outcome == history.Fail && op.Error == history.Mismatch
}
