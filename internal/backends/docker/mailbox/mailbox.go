// Package mailbox is a queue between goroutines whose sender never waits. A
// channel's bound would let a paused node stall the controller, or a slow
// handler stall the acknowledgements that its peers wait for. What is queued
// is bounded by the run's length instead.
package mailbox

import "sync"

// Box is a queue with any number of senders and one receiver.
type Box[T any] struct {
	mu    sync.Mutex
	items []T
	ready chan struct{}
}

// New returns an empty box.
func New[T any]() *Box[T] { return &Box[T]{ready: make(chan struct{}, 1)} }

// Put adds an item.
func (b *Box[T]) Put(item T) {
	b.mu.Lock()
	b.items = append(b.items, item)
	b.mu.Unlock()
	select {
	case b.ready <- struct{}{}:
	default:
	}
}

// Ready yields when there may be something to take.
func (b *Box[T]) Ready() <-chan struct{} { return b.ready }

// Take removes all items, and returns them oldest first.
func (b *Box[T]) Take() []T {
	b.mu.Lock()
	defer b.mu.Unlock()
	items := b.items
	b.items = nil
	return items
}
