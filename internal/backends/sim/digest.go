package sim

import (
	"fmt"
	"math/bits"

	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/internal/seeded"
)

// digest finishes the hash of a run's events, which covers when each happened
// and on which link or node, with all that the history says they did.
func digest(events record, h *history.History) string {
	sum := seeded.Mix(0, uint64(events))
	for i := range h.Ops {
		op := &h.Ops[i]
		r := record(0).add(uint64(op.Invoked)).add(uint64(op.Completed)).add(pair(op.Client, op.Node))
		r = r.add(op.Arg.Hash()).add(op.Result.Hash())
		r = r.add(text(op.F)).add(text(op.Key)).add(text(string(op.Outcome))).add(text(op.Error))
		sum = seeded.Mix(sum, uint64(r))
	}
	var kind, agent lastText
	for i := range h.Events {
		e := &h.Events[i]
		r := record(0).add(uint64(e.At)).add(pair(e.Node, e.Peer)).add(pair(e.Client, history.ID(e.Seq)))
		r = r.add(uint64(e.Index)).add(uint64(e.Prior)).add(e.Hash).add(uint64(e.Members))
		sum = seeded.Mix(sum, uint64(r.add(kind.of(string(e.Kind))).add(agent.of(e.Agent))))
		if e.Text != "" && e.Kind != history.Crash { // a stack holds addresses
			sum = seeded.MixText(sum, e.Text)
		}
	}
	for _, w := range h.Windows {
		r := record(0).add(uint64(w.Asked)).add(uint64(w.Ended)).add(uint64(w.Nodes)).add(text(string(w.Kind)))
		sum = seeded.Mix(sum, uint64(r))
	}
	return fmt.Sprintf("%016x", sum)
}

// record hashes words with one multiplication each, so it has to be mixed well at the end.
type record uint64

func (r record) add(word uint64) record {
	return record((bits.RotateLeft64(uint64(r), 23) ^ word) * 0x9e3779b97f4a7c15)
}

// lastText remembers the hash of a text, as most events have the kind of the one before.
type lastText struct {
	text string
	sum  uint64
}

func (l *lastText) of(s string) uint64 {
	if s != l.text {
		l.text, l.sum = s, text(s)
	}
	return l.sum
}

func pair(a, b history.ID) uint64 { return uint64(uint32(a))<<32 | uint64(uint32(b)) }

func text(s string) uint64 {
	var sum uint64
	for i := range len(s) {
		sum = sum*131 + uint64(s[i])
	}
	return sum
}
