package sim

import (
	"slices"
	"time"

	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/internal/backends/traced"
	"github.com/shakedown-testbed/shakedown/nodes"
)

// tracer keeps the messages between nodes around some moments. It only looks
// on, so a run is the same with it and without.
type tracer struct {
	sim     *simulator
	moments []time.Duration   // ascending
	seen    []history.Message // in order of sending
	values  []nodes.Message   // of those seen
}

func newTracer(s *simulator) *tracer {
	if len(s.options.Trace) == 0 {
		return nil
	}
	return &tracer{sim: s, moments: slices.Sorted(slices.Values(s.options.Trace))}
}

// sent returns the number by which to report the message's arrival, or zero if it is not traced.
func (t *tracer) sent(l *link, m nodes.Message) int32 {
	if !l.betweenNodes() || !t.sim.conductor.Formed() {
		return 0
	}
	now := t.sim.conductor.Now()
	if !traced.Near(t.moments, now) {
		return 0
	}
	t.seen = append(t.seen, history.Message{From: l.from, To: l.to, Sent: now, Arrived: history.Forever})
	t.values = append(t.values, m)
	return int32(len(t.seen))
}

func (t *tracer) arrived(number int32) {
	m := &t.seen[number-1]
	m.Arrived = min(m.Arrived, t.sim.conductor.Now())
}

// messages returns the trace, in order of sending.
func (t *tracer) messages() []history.Message {
	if t == nil {
		return nil
	}
	return traced.Pick(t.moments, t.seen, func(i int) any { return t.values[i] })
}
