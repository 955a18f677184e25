// Package fifo decides whether the history of a first-in, first-out queue is linearizable.
//
// Its key decision is to build the order of the items, and never that of the
// operations. The next item may be any whose enqueue began before all the
// remaining enqueues ended, and whose take began before all the remaining takes
// ended. Where items are unique, the one that can leave soonest is always right, so there is no search.
// Among equal items a beam search looks for an order, and widens until it has found one or left nothing out.
package fifo

import "math"

// Never is the Return of an operation with no answer.
const Never = math.MaxInt64

// Enqueue puts an item in. If its Return is Never, it may have had no effect.
type Enqueue struct {
	Call, Return int64
	ID           int32
	Item         int32 // from 0 up
}

// Take is a dequeue or a drain that succeeded. Its steps happen one after
// another, and other operations may come between them. Only one that Empties has several.
type Take struct {
	Call, Return int64
	ID           int32
	Items        []int32
	Empties      bool // its last step found the queue empty
}

func (t *Take) steps() int {
	if t.Empties {
		return len(t.Items) + 1
	}
	return len(t.Items)
}

// History is the operations on a queue that starts empty. Each list is in order of Call.
// Each item that was taken must have an enqueue of its own that began before the take ended.
type History struct {
	Items    int
	Enqueues []Enqueue
	Takes    []Take
	// Dequeues holds when each dequeue with no answer began. It may take one item at any later time.
	Dequeues []int64
	// Drain is when the first drain with no answer began, or Never. It may take any number.
	Drain int64
}

// unseen returns from when one more item can leave with nobody seeing it, if so many have.
func (h *History) unseen(used int) int64 {
	if used < len(h.Dequeues) {
		return min(h.Dequeues[used], h.Drain)
	}
	return h.Drain
}

// Verdict is what became of a check.
type Verdict uint8

// The verdicts. All but the first three say how a history is illegal.
const (
	Legal     Verdict = iota
	Stopped           // the caller said to stop
	TooLarge          // the search needs more memory than it may have
	Overtaken         // Take returned Item while an older item was still in the queue
	NotEmpty          // Take found the queue empty, but at each moment some item was in it
	NoOrder           // no choice among equal items gets past Take
)

// Stay is an item that was in the queue, by the IDs of its enqueue and of its take, which is -1 if nobody was seen to take it.
type Stay struct{ Enqueue, Take int32 }

// Result is a verdict and its evidence.
type Result struct {
	Verdict Verdict
	Take    int32 // an ID
	// Item is the enqueue of the item that overtook, by ID.
	Item int32
	// Stays is the item that was overtaken or in the way, or those that kept the queue from being empty, in order.
	Stays []Stay
	// Unseen counts the items that operations with no answer had to take, up to the failure if there is one.
	Unseen int
}
