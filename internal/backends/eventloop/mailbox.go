package eventloop

import "sync"

// Mailbox is a queue with one receiver, and any number of senders that never wait.
// A channel's bound would let a paused node stall the controller, or a slow
// handler stall the acknowledgements that its peers wait for. What is queued
// is bounded by the run's length instead.
type Mailbox[T any] struct {
	mu    sync.Mutex
	items []T
	ready chan struct{}
}

// NewMailbox returns an empty mailbox.
func NewMailbox[T any]() *Mailbox[T] { return &Mailbox[T]{ready: make(chan struct{}, 1)} }

// Put adds an item.
func (b *Mailbox[T]) Put(item T) {
	b.mu.Lock()
	b.items = append(b.items, item)
	b.mu.Unlock()
	select {
	case b.ready <- struct{}{}:
	default:
	}
}

// Ready yields when there may be something to take.
func (b *Mailbox[T]) Ready() <-chan struct{} { return b.ready }

// Take removes all items, and returns them oldest first.
func (b *Mailbox[T]) Take() []T {
	b.mu.Lock()
	defer b.mu.Unlock()
	items := b.items
	b.items = nil
	return items
}
