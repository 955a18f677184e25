package service

import (
	"cmp"
	"slices"

	"github.com/shakedown-testbed/shakedown/nodes"
)

// Replies holds each client's latest update, so that a resent request gets its
// saved reply and is not executed again. It forgets the clients below the
// highest Floor that it has seen. The zero value is empty.
type Replies struct {
	floor int32
	saved []Update // by client number; clients come and go in nearly that order
}

// Save notes an update. Replicas that save the same updates hold the same replies.
func (r *Replies) Save(u *Update) {
	if u.Floor > r.floor {
		r.floor = u.Floor
		left, _ := r.search(int(r.floor))
		r.saved = slices.Delete(r.saved, 0, left)
	}
	switch i, found := r.search(u.Client.Number()); {
	case found:
		r.saved[i] = *u
	case u.Client.Number() >= int(r.floor):
		r.saved = slices.Insert(r.saved, i, *u)
	}
}

// Latest returns the client's latest update, or nil. It is good until the next Save.
func (r *Replies) Latest(client nodes.ID) *Update {
	if i, found := r.search(client.Number()); found {
		return &r.saved[i]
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

// search is slices.BinarySearchFunc without its copy of each update that it visits.
func (r *Replies) search(number int) (int, bool) {
	low, high := 0, len(r.saved)
	for low < high {
		switch mid := (low + high) / 2; cmp.Compare(r.saved[mid].Client.Number(), number) {
		case 0:
			return mid, true
		case -1:
			low = mid + 1
		default:
			high = mid
		}
	}
	return low, false
}
