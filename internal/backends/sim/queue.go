package sim

import (
	"math"
	"math/bits"
	"slices"
	"time"
)

// event is a timer that fires, or else the head of a link that arrives.
type event struct {
	at time.Duration
	// tag breaks ties, first pushed first popped, and has the link in its low 16 bits.
	tag   uint64
	timer *timer
}

func (e event) link() uint16 { return uint16(e.tag) }

// set writes the fields one by one. A whole event is copied in wider moves, which
// must wait until the narrow writes that made it have reached the cache.
func (e *event) set(at time.Duration, tag uint64, t *timer) { e.at, e.tag, e.timer = at, tag, t }

// before returns 1 if e comes before other, and else 0. As a number it spares a
// branch that the processor could not predict. No time is negative.
func (e *event) before(other *event) int {
	_, borrow := bits.Sub64(e.tag, other.tag, 0)
	_, borrow = bits.Sub64(uint64(e.at), uint64(other.at), borrow)
	return int(borrow)
}

// maxNear bounds the steps of an insertion among the near events.
const maxNear = 16

// queue holds the events to come. Most are messages that arrive long before any
// time-out, so those wait in a short sorted list, and only the others in a binary
// heap. That is written out because container/heap would box every event, and
// this is the simulator's innermost loop.
type queue struct {
	near   [maxNear]event // the earliest last
	nears  int
	heap   []event
	pushed uint64
}

// push adds an event. Whether it is likely to come soon matters only to speed.
func (q *queue) push(at time.Duration, link uint16, t *timer, soon bool) {
	q.pushed++
	tag := q.pushed<<16 | uint64(link)
	// Of events at one time the new one is last, so times alone decide.
	if soon && q.nears < maxNear {
		i := q.nears
		for ; i > 0 && q.near[i-1].at <= at; i-- {
			q.near[i].set(q.near[i-1].at, q.near[i-1].tag, q.near[i-1].timer)
		}
		q.near[i].set(at, tag, t)
		q.nears++
		return
	}
	q.heap = append(q.heap, event{})
	heap := q.heap
	i := len(heap) - 1
	for ; i > 0 && at < heap[(i-1)/2].at; i = (i - 1) / 2 {
		heap[i] = heap[(i-1)/2]
	}
	heap[i].set(at, tag, t)
}

// pop takes the earliest event, if that comes before a time.
func (q *queue) pop(before time.Duration) (event, bool) {
	if q.nears > 0 {
		if e := &q.near[q.nears-1]; len(q.heap) == 0 || e.before(&q.heap[0]) == 1 {
			if e.at >= before {
				return event{}, false
			}
			q.nears--
			return *e, true
		}
	}
	if len(q.heap) == 0 || q.heap[0].at >= before {
		return event{}, false
	}
	return q.popHeap(), true
}

// popHeap moves the hole at the top down to a leaf, and fills it from there: the
// last event is a late one, and seldom has far to rise.
func (q *queue) popHeap() event {
	heap := q.heap
	n := len(heap) - 1
	first, last := heap[0], heap[n]
	heap[n] = event{at: math.MaxInt64} // so that every child has a sibling
	i := 0
	for child := 1; child < n; child = 2*i + 1 {
		child += heap[child+1].before(&heap[child])
		heap[i], i = heap[child], child
	}
	for ; i > 0 && (last.at < heap[(i-1)/2].at || last.at == heap[(i-1)/2].at && last.tag < heap[(i-1)/2].tag); i = (i - 1) / 2 {
		heap[i] = heap[(i-1)/2]
	}
	heap[i], q.heap = last, heap[:n]
	return first
}

// fifo is a queue that reuses its memory.
type fifo[T any] struct {
	items []T
	head  int
}

func (f *fifo[T]) len() int  { return len(f.items) - f.head }
func (f *fifo[T]) first() *T { return &f.items[f.head] }
func (f *fifo[T]) all() []T  { return f.items[f.head:] }

func (f *fifo[T]) push(item T) { *f.add() = item }

// add makes room for one more item, which the caller must fill in whole.
func (f *fifo[T]) add() *T {
	if len(f.items) == cap(f.items) {
		f.makeRoom()
	}
	f.items = f.items[:len(f.items)+1]
	return &f.items[len(f.items)-1]
}

func (f *fifo[T]) makeRoom() {
	if f.head > 0 && f.head >= len(f.items)/2 {
		f.items, f.head = f.items[:copy(f.items, f.all())], 0
	} else {
		f.items = slices.Grow(f.items, len(f.items)+4)
	}
}

func (f *fifo[T]) pop() T { return *f.take() }

// take is pop without a copy. The item is good until the next is added.
func (f *fifo[T]) take() *T {
	item := &f.items[f.head]
	if f.head++; f.head == len(f.items) {
		f.items, f.head = f.items[:0], 0
	}
	return item
}

// keep drops all but the first n items.
func (f *fifo[T]) keep(n int) { f.items = f.items[:f.head+n] }
