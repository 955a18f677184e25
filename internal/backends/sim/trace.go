package sim

import (
	"fmt"
	"reflect"
	"slices"
	"strings"
	"time"

	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/nodes"
)

const (
	// A trace holds the messages sent from traceBefore before each of its moments
	// to traceAfter after it; of a busy time, the tracedEachWay nearest on each side.
	traceBefore   = 600 * time.Millisecond
	traceAfter    = 200 * time.Millisecond
	tracedEachWay = 300
	// tracedText bounds the text of one message.
	tracedText = 200
)

// tracer keeps the messages between nodes around some moments. It only looks
// on, so a run is the same with it and without.
type tracer struct {
	sim     *simulator
	moments []time.Duration // ascending
	seen    []traced        // in order of sending
}

type traced struct {
	history.Message
	value nodes.Message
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
	if i, _ := slices.BinarySearch(t.moments, now-traceAfter); i == len(t.moments) || t.moments[i] > now+traceBefore {
		return 0
	}
	t.seen = append(t.seen, traced{history.Message{From: l.from, To: l.to, Sent: now, Arrived: history.Forever}, m})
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
	var kept []history.Message
	next := 0
	for _, moment := range t.moments {
		at, _ := slices.BinarySearchFunc(t.seen, moment, func(m traced, at time.Duration) int { return int(min(max(m.Sent-at, -1), 1)) })
		for next = max(next, at-tracedEachWay); next < min(at+tracedEachWay, len(t.seen)); next++ {
			kept = append(kept, t.seen[next].inWords())
		}
	}
	return kept
}

func (m traced) inWords() history.Message {
	var text strings.Builder
	describe(&text, reflect.Indirect(reflect.ValueOf(m.value)))
	kind := fmt.Sprintf("%T", m.value)
	m.Kind, m.Text = kind[strings.LastIndexByte(kind, '.')+1:], text.String()
	if len(m.Text) > tracedText {
		m.Text = strings.ToValidUTF8(m.Text[:tracedText], "") + "…"
	}
	return m.Message
}

// describe writes v as %+v would, but without its zero fields, its raw bytes,
// or more than a trace has room for.
func describe(b *strings.Builder, v reflect.Value) {
	if !v.IsValid() || b.Len() > tracedText {
		return
	}
	switch value := v.Interface().(type) {
	case fmt.Stringer:
		fmt.Fprint(b, value)
		return
	case []byte:
		fmt.Fprintf(b, "(%d bytes)", len(value))
		return
	}
	gap := ""
	switch v.Kind() {
	case reflect.Pointer, reflect.Interface:
		b.WriteString("&") // so that a cycle, too, comes to the bound
		describe(b, v.Elem())
	case reflect.Struct:
		b.WriteString("{")
		for field, value := range v.Fields() {
			if field.IsExported() && !value.IsZero() {
				b.WriteString(gap + field.Name + ":")
				describe(b, value)
				gap = " "
			}
		}
		b.WriteString("}")
	case reflect.Slice, reflect.Array:
		b.WriteString("[")
		for i := 0; i < v.Len() && b.Len() <= tracedText; i++ {
			b.WriteString(gap)
			describe(b, v.Index(i))
			gap = " "
		}
		b.WriteString("]")
	default:
		fmt.Fprint(b, v.Interface())
	}
}
