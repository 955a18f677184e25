package sim

import (
	"math"
	"time"
)

// event is a timer that fires, or else the head of a link that arrives.
type event struct {
	at    time.Duration
	order uint32 // breaks ties: first pushed, first popped
	link  int32
	timer *timer
}

func (e *event) before(other *event) bool {
	return e.at < other.at || e.at == other.at && int32(e.order-other.order) < 0
}

// queue is a binary heap of events. It is written out because container/heap
// would box every event, and this is the simulator's innermost loop.
type queue struct {
	events []event
	pushed uint32
}

// next returns the time of the earliest event.
func (q *queue) next() time.Duration {
	if len(q.events) == 0 {
		return math.MaxInt64
	}
	return q.events[0].at
}

func (q *queue) push(e event) {
	e.order = q.pushed
	q.pushed++
	q.events = append(q.events, e)
	events := q.events
	i := len(events) - 1
	for i > 0 && e.before(&events[(i-1)/2]) {
		events[i] = events[(i-1)/2]
		i = (i - 1) / 2
	}
	events[i] = e
}

func (q *queue) pop() event {
	first, last := q.events[0], q.events[len(q.events)-1]
	q.events = q.events[:len(q.events)-1]
	events := q.events
	if len(events) == 0 {
		return first
	}
	i := 0
	for child := 1; child < len(events); child = 2*i + 1 {
		if child+1 < len(events) && events[child+1].before(&events[child]) {
			child++
		}
		if !events[child].before(&last) {
			break
		}
		events[i], i = events[child], child
	}
	events[i] = last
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

func (f *fifo[T]) push(item T) {
	if f.head > 0 && len(f.items) == cap(f.items) && f.head >= len(f.items)/2 {
		f.items, f.head = f.items[:copy(f.items, f.all())], 0
	}
	f.items = append(f.items, item)
}

func (f *fifo[T]) pop() T {
	item := f.items[f.head]
	if f.head++; f.head == len(f.items) {
		f.items, f.head = f.items[:0], 0
	}
	return item
}

// keep drops all but the first n items.
func (f *fifo[T]) keep(n int) { f.items = f.items[:f.head+n] }
