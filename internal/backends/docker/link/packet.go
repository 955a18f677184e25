package link

import (
	"encoding/binary"
	"time"

	"github.com/shakedown-testbed/shakedown/history"
)

// MTU is the size of the largest IP packet that a link sends.
const MTU = 9000

const (
	packetHeader = 64 // at most
	pieceHeader  = 16 // at most
	maxPayload   = MTU - 28 - packetHeader
	maxPiece     = maxPayload - pieceHeader
)

// piece is a message, or as much of one as fits a packet. Pieces are numbered from zero on each link.
type piece struct {
	stamp       time.Duration // when the node sent the message
	first, last bool
	data        []byte
}

func (p piece) size() int { return pieceHeader + len(p.data) }

// packet is a run of consecutive pieces, or the acknowledgement of one.
type packet struct {
	from history.ID
	boot time.Duration // the incarnation of from
	seq  int64         // of the first piece

	before time.Duration // the stamp of the piece before the first
	pieces []piece

	ack *ack
}

type ack struct {
	boot        time.Duration // the incarnation that it is meant for
	count, size int64         // of the pieces that came, from packet.seq on
	next        int64         // no piece before this is needed any more
}

const (
	firstFlag = 1 << iota
	lastFlag
)

func (p *packet) appendTo(b []byte) []byte {
	put := func(numbers ...int64) {
		for _, n := range numbers {
			b = binary.AppendVarint(b, n)
		}
	}
	put(int64(p.from), int64(p.boot), p.seq, int64(len(p.pieces)))
	if p.ack != nil {
		put(int64(p.ack.boot), p.ack.count, p.ack.size, p.ack.next)
		return b
	}
	put(int64(p.before))
	for _, piece := range p.pieces {
		var flags int64
		if piece.first {
			flags |= firstFlag
		}
		if piece.last {
			flags |= lastFlag
		}
		put(int64(piece.stamp), flags, int64(len(piece.data)))
		b = append(b, piece.data...)
	}
	return b
}

// parse reads a packet, which keeps b.
func parse(b []byte) (p packet, ok bool) {
	ok = true
	get := func() int64 {
		n, size := binary.Varint(b)
		if size <= 0 || n < 0 {
			ok = false
			return 0
		}
		b = b[size:]
		return n
	}
	p.from, p.boot, p.seq = history.ID(get()), time.Duration(get()), get()
	count := get()
	if count == 0 {
		p.ack = &ack{boot: time.Duration(get()), count: get(), size: get(), next: get()}
		return p, ok
	}
	p.before = time.Duration(get())
	for range count {
		stamp, flags, size := get(), get(), get()
		if !ok || size > int64(len(b)) {
			return p, false
		}
		p.pieces = append(p.pieces, piece{time.Duration(stamp), flags&firstFlag != 0, flags&lastFlag != 0, b[:size:size]})
		b = b[size:]
	}
	return p, ok
}
