package node

import (
	"io"
	"sync"

	"github.com/shakedown-testbed/shakedown/internal/backends/wire"
)

// reporter writes to the controller, in order and in as few calls as it may.
type reporter struct {
	mu      sync.Mutex
	out     io.Writer
	pending []byte
	marks   map[string]int
	tape    []byte
	room    int // for more of the tape; negative once it is full
}

// maxPiece bounds the tape that waits for the end of a handler.
const maxPiece = 64 << 10

func (r *reporter) allow(room int) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.room = room
}

// keep adds an entry to the tape.
func (r *reporter) keep(entry []byte) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.room < 0 {
		return
	}
	if r.room -= len(entry); r.room < 0 {
		r.pending = wire.AppendFrame(r.pending, Report{Full: true})
	} else if r.tape = append(r.tape, entry...); len(r.tape) >= maxPiece {
		r.write()
	}
}

// queue adds a report that can wait for the end of the node's handler.
func (r *reporter) queue(report Report) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.pending = wire.AppendFrame(r.pending, report)
}

func (r *reporter) count(mark string) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.marks == nil {
		r.marks = map[string]int{}
	}
	r.marks[mark]++
}

// send writes a report, and all before it.
func (r *reporter) send(report Report) {
	r.queue(report)
	r.flush()
}

func (r *reporter) flush() {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.write()
}

func (r *reporter) write() {
	if len(r.marks)+len(r.tape) > 0 {
		// The counts and the tape go first: a kill may follow the last report at once.
		r.pending = append(wire.AppendFrame(nil, Report{Marks: r.marks, Tape: r.tape}), r.pending...)
		r.tape = r.tape[:0]
		clear(r.marks)
	}
	if len(r.pending) > 0 {
		_, _ = r.out.Write(r.pending) // if the controller has gone, obey ends the process
		r.pending = r.pending[:0]
	}
}
