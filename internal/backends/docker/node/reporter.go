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
	if len(r.marks) > 0 {
		// The counts go first: a kill may follow the last report at once.
		r.pending = append(wire.AppendFrame(nil, Report{Marks: r.marks}), r.pending...)
		clear(r.marks)
	}
	if len(r.pending) > 0 {
		_, _ = r.out.Write(r.pending) // if the controller has gone, obey ends the process
		r.pending = r.pending[:0]
	}
}
