package eventloop

import (
	"container/heap"
	"time"
)

// Timers is a set of pending calls. Unlike time.AfterFunc, it makes them on the
// loop's goroutine, by a clock of the caller's choice, and in the simulator's
// order: by time, and then as they were set. The zero value is empty.
type Timers struct {
	pending timerHeap
	added   int64
}

// Timer is a pending call.
type Timer struct {
	set   *Timers
	at    time.Duration
	order int64
	index int
	f     func() // nil once called or stopped
}

// Add has f called at a time.
func (ts *Timers) Add(at time.Duration, f func()) *Timer {
	ts.added++
	t := &Timer{set: ts, at: at, order: ts.added, f: f}
	heap.Push(&ts.pending, t)
	return t
}

// Stop cancels the call. It does nothing once the call has been made.
func (t *Timer) Stop() {
	if t.f != nil {
		t.f = nil
		heap.Remove(&t.set.pending, t.index)
	}
}

// Run makes the calls that are due, but for those that these add: a chain of
// timers must not starve the loop.
func (ts *Timers) Run(now time.Duration) {
	for last := ts.added; len(ts.pending) > 0 && ts.pending[0].at <= now && ts.pending[0].order <= last; {
		f := ts.pending[0].f
		ts.pending[0].Stop()
		f()
	}
}

// Wait returns the time until the next call is due, and at most an hour.
func (ts *Timers) Wait(now time.Duration) time.Duration {
	if len(ts.pending) == 0 {
		return time.Hour
	}
	return min(ts.pending[0].at-now, time.Hour)
}

type timerHeap []*Timer

func (h timerHeap) Len() int { return len(h) }

func (h timerHeap) Less(i, j int) bool {
	return h[i].at < h[j].at || h[i].at == h[j].at && h[i].order < h[j].order
}

func (h timerHeap) Swap(i, j int) {
	h[i], h[j] = h[j], h[i]
	h[i].index, h[j].index = i, j
}

func (h *timerHeap) Push(x any) {
	t := x.(*Timer)
	t.index = len(*h)
	*h = append(*h, t)
}

func (h *timerHeap) Pop() any {
	last := len(*h) - 1
	t := (*h)[last]
	(*h)[last] = nil
	*h = (*h)[:last]
	return t
}
