package sim

import (
	"fmt"
	"math/bits"

	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/internal/seeded"
)

// digest finishes the hash of a run's events, which covers when each happened
// and on which link or node, with all that the history says they did.
func digest(sum uint64, h *history.History) string {
	for i := range h.Ops {
		op := &h.Ops[i]
		sum = fold(sum, uint64(op.Invoked), uint64(op.Completed), pair(op.Client, op.Node), op.Arg.Hash(), op.Result.Hash(),
			text(op.F), text(op.Key), text(string(op.Outcome)), text(op.Error))
	}
	for i := range h.Events {
		e := &h.Events[i]
		sum = fold(sum, uint64(e.At), pair(e.Node, e.Peer), pair(e.Client, history.ID(e.Seq)), uint64(e.Index), uint64(e.Prior),
			e.Hash, uint64(e.Members), text(string(e.Kind)), text(e.Agent))
		if e.Text != "" && e.Kind != history.Crash { // a stack holds addresses
			sum = seeded.MixText(sum, e.Text)
		}
	}
	for _, w := range h.Windows {
		sum = fold(sum, uint64(w.Asked), uint64(w.Ended), uint64(w.Nodes), text(string(w.Kind)))
	}
	return fmt.Sprintf("%016x", sum)
}

// fold hashes a record's words with one multiplication each, and mixes well once.
func fold(sum uint64, words ...uint64) uint64 {
	var record uint64
	for _, word := range words {
		record = (bits.RotateLeft64(record, 23) ^ word) * 0x9e3779b97f4a7c15
	}
	return seeded.Mix(sum, record)
}

func pair(a, b history.ID) uint64 { return uint64(uint32(a))<<32 | uint64(uint32(b)) }

func text(s string) uint64 {
	var sum uint64
	for i := range len(s) {
		sum = sum*131 + uint64(s[i])
	}
	return sum
}
