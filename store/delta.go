package store

import (
	"bytes"
	"reflect"
	"slices"

	"github.com/shakedown-testbed/shakedown/history"
)

// delta is what one commit adds to a file.
type delta struct {
	head     head
	plan     *history.Plan
	ops      []history.Op
	changed  []history.Op // operations of earlier commits
	slots    []int        // their indexes
	events   []history.Event
	logs     []history.LogLine
	recorded []byte
	state    []byte
	result   *history.Result
}

// whole returns the delta that is all of run. It shares run's memory.
func whole(run *Run) (delta, error) {
	h := run.History
	state, err := encodeState(h)
	return delta{
		head: headOf(run), plan: &h.Plan, ops: h.Ops, events: h.Events, logs: h.Logs, recorded: recorded(h),
		state: state, result: run.Result,
	}, err
}

func headOf(run *Run) head {
	s := run.Summary()
	s.File = "" // the file may be moved, or sent to someone else
	return head{Summary: s, Wall: run.Wall}
}

// encodeState encodes whatever h holds beside the parts that have chunks of their own.
func encodeState(h *history.History) ([]byte, error) {
	state := *h
	state.Plan, state.Ops, state.Events, state.Logs = history.Plan{}, nil, nil, nil
	if h.Recording != nil {
		state.Recording = new(*h.Recording)
		state.Recording.Data = nil
	}
	return encoder.Marshal(&state)
}

func recorded(h *history.History) []byte {
	if h.Recording == nil {
		return nil
	}
	return h.Recording.Data
}

// tracker remembers how much of a live history has been handed over.
type tracker struct {
	ops, events, logs, recorded int
	open                        []openOp
	state                       []byte
}

// openOp is a pending operation as it was last handed over.
type openOp struct {
	slot int
	op   history.Op
}

// next returns a copy of what is new or changed in h.
func (t *tracker) next(h *history.History) (delta, error) {
	state, err := encodeState(h)
	if err != nil {
		return delta{}, err
	}
	var d delta
	if !bytes.Equal(state, t.state) {
		d.state, t.state = state, state
	}
	open := t.open[:0]
	for _, was := range t.open {
		op := h.Ops[was.slot]
		if !reflect.DeepEqual(op, was.op) {
			d.changed, d.slots = append(d.changed, op), append(d.slots, was.slot)
		}
		if op.Outcome == history.Pending {
			open = append(open, openOp{was.slot, op})
		}
	}
	d.ops, d.events, d.logs = slices.Clone(h.Ops[t.ops:]), slices.Clone(h.Events[t.events:]), slices.Clone(h.Logs[t.logs:])
	for i, op := range d.ops {
		if op.Outcome == history.Pending {
			open = append(open, openOp{t.ops + i, op})
		}
	}
	t.ops, t.events, t.logs, t.open = len(h.Ops), len(h.Events), len(h.Logs), open
	d.recorded = slices.Clone(recorded(h)[t.recorded:])
	t.recorded += len(d.recorded)
	return d, nil
}

// encode returns the delta's chunks, packed.
func (d delta) encode() ([][]byte, error) {
	var c chunker
	if d.plan != nil || d.state != nil || d.result != nil {
		c.add(chunk{Plan: d.plan, State: d.state, Result: d.result})
	}
	addRows(&c, d.changed, func(t *table, first int) chunk { return chunk{Ops: t, Slots: d.slots[first : first+t.Rows]} })
	addRows(&c, d.ops, func(t *table, _ int) chunk { return chunk{Ops: t} })
	addRows(&c, d.events, func(t *table, _ int) chunk { return chunk{Events: t} })
	addRows(&c, d.logs, func(t *table, _ int) chunk { return chunk{Logs: t} })
	for part := range slices.Chunk(d.recorded, maxRecorded) {
		c.add(chunk{Recorded: part})
	}
	return c.packed, c.err
}

// chunker collects packed chunks until the first error.
type chunker struct {
	packed [][]byte
	err    error
}

func (c *chunker) add(next chunk) {
	if c.err == nil {
		var packed []byte
		packed, c.err = pack(next)
		c.packed = append(c.packed, packed)
	}
}

func addRows[Row any](c *chunker, rows []Row, wrap func(t *table, first int) chunk) {
	for first := 0; first < len(rows) && c.err == nil; first += maxRows {
		var t *table
		if t, c.err = encodeTable(rows[first:min(first+maxRows, len(rows))]); c.err == nil {
			c.add(wrap(t, first))
		}
	}
}
