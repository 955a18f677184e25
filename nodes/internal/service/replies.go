package service

import (
	"slices"

	"github.com/shakedown-testbed/shakedown/nodes"
)

// Replies holds each client's latest update, so that a resent request gets its
// saved reply and is not executed again. It forgets the clients below the
// highest Floor that it has seen. The zero value is empty.
type Replies struct {
	floor int32
	saved []*Update // by client number; clients come and go in nearly that order
	// numbers has the clients of saved, so that a search need not visit each update.
	numbers []int

	// places guesses where in saved a client is, by its number. The places count
	// the forgotten too, so that they stay good as the floor rises, and wrap around.
	places    [128]uint16
	forgotten uint16
}

// Save keeps an update, which must not change afterwards. Replicas that save the same updates hold the same replies.
func (r *Replies) Save(u *Update) {
	if u.Floor > r.floor {
		r.floor = u.Floor
		left, _ := r.search(int(r.floor))
		r.saved, r.numbers = slices.Delete(r.saved, 0, left), slices.Delete(r.numbers, 0, left)
		r.forgotten += uint16(left)
	}
	switch i, found := r.search(u.Client.Number()); {
	case found:
		r.saved[i] = u
	case u.Client.Number() >= int(r.floor):
		r.saved, r.numbers = slices.Insert(r.saved, i, u), slices.Insert(r.numbers, i, u.Client.Number())
	}
}

// Latest returns the client's latest update, or nil.
func (r *Replies) Latest(client nodes.ID) *Update {
	if i, found := r.search(client.Number()); found {
		return r.saved[i]
	}
	return nil
}

// Fresh reports whether a request may be executed: it has not been, no later
// one of its client has been, and its client has not left.
func (r *Replies) Fresh(client nodes.ID, seq int32) bool {
	if latest := r.Latest(client); latest != nil {
		return seq > latest.Seq
	}
	return client.Number() >= int(r.floor)
}

// Len returns the number of replies held.
func (r *Replies) Len() int { return len(r.saved) }

// search returns where a client's update is, or belongs. Every replica runs it for every update.
func (r *Replies) search(number int) (int, bool) {
	place := &r.places[uint(number)%uint(len(r.places))]
	if i := int(*place - r.forgotten); i < len(r.numbers) && r.numbers[i] == number {
		return i, true
	}
	i, found := len(r.numbers), false
	if i > 0 && r.numbers[i-1] >= number {
		i, found = slices.BinarySearch(r.numbers, number)
	}
	*place = uint16(i) + r.forgotten
	return i, found
}
