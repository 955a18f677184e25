package service

import (
	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/nodes"
)

// Change says what an effect does to its key.
type Change uint8

// The kinds of Change.
const (
	Keep   Change = iota // a read, or a call that failed
	Set                  // the register takes Value
	Extend               // the ledger gains Value
)

// Effect is the outcome of executing a call: a change to one key, and the response.
type Effect struct {
	Key    string
	Change Change
	Value  history.Value
	Result history.Value
	Error  string // if set, the call failed

	seal *Seal
}

// Hash returns a hash of the change and the response, the same in every process.
func (e *Effect) Hash() uint64 {
	if s := e.seal; s != nil && &s.of.Effect == e {
		return s.hash
	}
	h := mix(mix(uint64(e.Change), e.Value.Hash()), e.Result.Hash())
	return mixText(mixText(h, e.Key), e.Error)
}

// Reply returns the response as the answer to a client's request seq.
func (e *Effect) Reply(seq int32) nodes.Reply {
	if e.Error != "" {
		return nodes.Reply{Seq: seq, Outcome: history.Fail, Error: e.Error}
	}
	return nodes.Reply{Seq: seq, Outcome: history.OK, Result: e.Result}
}

// Update is an executed request in its place in the order: the (response,
// psn, next state, j, reqid) of Ahn and Min. Once made it never changes, so
// messages, logs and saved replies all share one copy.
type Update struct {
	Index  int64 // counts from 1
	Client nodes.ID
	Seq    int32
	Floor  int32    // the request's, so that all replicas forget the same replies
	Origin nodes.ID // the replica that the client asked
	Effect Effect
}

func mix(h, x uint64) uint64 {
	h = (h ^ x + 1) * 0x9e3779b97f4a7c15
	return h ^ h>>29
}

func mixText(h uint64, s string) uint64 {
	for i := range len(s) {
		h = mix(h, uint64(s[i]))
	}
	return mix(h, uint64(len(s)))
}
