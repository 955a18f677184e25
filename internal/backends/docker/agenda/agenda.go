// Package agenda holds the timers of an event loop. Unlike time.AfterFunc, it
// calls them on the loop's goroutine, by a clock of the caller's choice, and
// in the simulator's order: by time, and then as they were set.
package agenda

import (
	"container/heap"
	"time"
)

// Agenda is a set of pending calls. The zero value is empty.
type Agenda struct {
	timers timers
	added  int64
}

// Timer is a pending call.
type Timer struct {
	agenda *Agenda
	at     time.Duration
	order  int64
	index  int
	f      func() // nil once called or stopped
}

// Add has f called at a time.
func (a *Agenda) Add(at time.Duration, f func()) *Timer {
	a.added++
	t := &Timer{agenda: a, at: at, order: a.added, f: f}
	heap.Push(&a.timers, t)
	return t
}

// Stop cancels the call. It does nothing once the call has been made.
func (t *Timer) Stop() {
	if t.f != nil {
		t.f = nil
		heap.Remove(&t.agenda.timers, t.index)
	}
}

// Run makes the calls that are due, but for those that these add: a chain of
// timers must not starve the loop.
func (a *Agenda) Run(now time.Duration) {
	for last := a.added; len(a.timers) > 0 && a.timers[0].at <= now && a.timers[0].order <= last; {
		f := a.timers[0].f
		a.timers[0].Stop()
		f()
	}
}

// Wait returns the time until the next call is due, and at most an hour.
func (a *Agenda) Wait(now time.Duration) time.Duration {
	if len(a.timers) == 0 {
		return time.Hour
	}
	return min(a.timers[0].at-now, time.Hour)
}

type timers []*Timer

func (h timers) Len() int { return len(h) }

func (h timers) Less(i, j int) bool {
	return h[i].at < h[j].at || h[i].at == h[j].at && h[i].order < h[j].order
}

func (h timers) Swap(i, j int) {
	h[i], h[j] = h[j], h[i]
	h[i].index, h[j].index = i, j
}

func (h *timers) Push(x any) {
	t := x.(*Timer)
	t.index = len(*h)
	*h = append(*h, t)
}

func (h *timers) Pop() any {
	last := len(*h) - 1
	t := (*h)[last]
	(*h)[last] = nil
	*h = (*h)[:last]
	return t
}
