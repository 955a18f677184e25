package link

import (
	"maps"
	"time"
)

// receiver is the receiving end of one link.
type receiver struct {
	lossy   bool
	boot    time.Duration // of this incarnation
	deliver func(stamp time.Duration, message []byte)

	peer    time.Duration // the latest incarnation of the sender
	next    int64
	early   map[int64]piece
	partial []byte // nil between messages
}

// receive takes a packet of pieces. It returns nil for one that is not to be acknowledged.
func (r *receiver) receive(p packet) *ack {
	switch {
	case p.boot < r.peer:
		return nil
	case p.boot > r.peer:
		r.peer, r.next, r.early, r.partial = p.boot, 0, map[int64]piece{}, nil
	}
	a := &ack{boot: p.boot, count: int64(len(p.pieces))}
	before := p.before
	for i, piece := range p.pieces {
		seq := p.seq + int64(i)
		// Stamps never decrease along a link. So if the piece before this one
		// is older than this incarnation, all earlier ones are, and none is missed.
		if seq > r.next && (r.lossy || before < r.boot) {
			r.next, r.partial = seq, nil
			maps.DeleteFunc(r.early, r.passed)
		}
		if seq >= r.next {
			r.early[seq] = piece
			r.drain()
		}
		before = piece.stamp
		a.size += int64(piece.size())
	}
	a.next = r.next
	return a
}

func (r *receiver) passed(seq int64, _ piece) bool { return seq < r.next }

func (r *receiver) drain() {
	for {
		piece, ok := r.early[r.next]
		if !ok {
			return
		}
		delete(r.early, r.next)
		r.next++
		if piece.first {
			r.partial = []byte{}
		}
		if piece.stamp < r.boot || r.partial == nil {
			r.partial = nil
			continue
		}
		r.partial = append(r.partial, piece.data...)
		if piece.last {
			r.deliver(piece.stamp, r.partial)
			r.partial = nil
		}
	}
}
