package recording

import (
	"cmp"
	"slices"
	"time"

	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/internal/backends/traced"
	"github.com/shakedown-testbed/shakedown/internal/backends/wire"
	"github.com/shakedown-testbed/shakedown/nodes"
)

// passage names a message between nodes.
type passage struct {
	from, to history.ID
	stamp    time.Duration
}

// Messages returns the messages between nodes around some moments, in order of
// sending, from a history that has a recording. It runs no node.
func Messages(h *history.History, system nodes.System, moments []time.Duration) ([]history.Message, error) {
	tapes, err := readTapes(h)
	if err != nil {
		return nil, err
	}
	type sending struct {
		passage
		codec *wire.Codec
		data  []byte
	}
	var sends []sending
	arrivals := map[passage]time.Duration{}
	moments, zero := slices.Sorted(slices.Values(moments)), h.Recording.Origin
	for _, t := range tapes {
		codec := t.origin.codec(system)
		for e := range t.entries() {
			switch stamp := e.at - time.Duration(e.n); {
			case !e.peer.IsNode() || e.peer == t.node || !traced.Near(moments, stamp-zero):
			case e.kind == sent:
				sends = append(sends, sending{passage{t.node, e.peer, stamp}, codec, e.data})
			case e.kind == received:
				arrivals[passage{e.peer, t.node, stamp}] = e.at - zero
			}
		}
	}
	slices.SortStableFunc(sends, func(a, b sending) int { return cmp.Compare(a.stamp, b.stamp) })
	near := make([]history.Message, len(sends))
	for i, s := range sends {
		near[i] = history.Message{From: s.from, To: s.to, Sent: s.stamp - zero, Arrived: cmp.Or(arrivals[s.passage], history.Forever)}
	}
	return traced.Pick(moments, near, func(i int) any {
		if m := decode(sends[i].codec, sends[i].data); m != nil {
			return m
		}
		return forgotten{}
	}), nil
}
