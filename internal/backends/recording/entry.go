package recording

import (
	"bytes"
	"encoding/binary"
	"errors"
	"hash/crc32"
	"time"

	"github.com/shakedown-testbed/shakedown/history"
)

// entry is one thing that crossed the line between a node and its world.
type entry struct {
	kind kind
	// at is on the clock that all nodes share. Only inputs and sends read it; the rest have the time before.
	at   time.Duration
	peer history.ID
	n    int64
	data []byte
}

// kind says what an entry's fields mean. The numbers are part of the format.
type kind byte

const (
	// Each of these inputs begins a handler.
	started  kind = iota + 1 // data is a frame of an origin
	received                 // data from peer, who sent it n nanoseconds before
	fired                    // the timer n, counted from 1 as they were set

	// These answer a handler's calls.
	readClock    // n
	agentCrashed // at the mark before

	// These are what a handler puts out.
	sent     // data to peer
	recorded // data is an event
	marked   // data is the mark
	timed    // a timer was set for n nanoseconds
	synced   // data lists the keys that were written, each with a checksum of the writes

	// Each of these ends a handler.
	returned // n timers are pending
	panicked // data is the cause
)

func (k kind) isInput() bool { return k <= fired }

// memo holds data that has been on a tape, by its checksum. Most comes again
// at once, as a multicast's does, or all the time, as the name of a mark does.
type memo [256][]byte

func slotOf(data []byte) int64 { return int64(byte(crc32.ChecksumIEEE(data))) }

// writer encodes the entries of one tape. An entry is its kind, then as varints
// the time since the last, peer, n, and the length of data or else minus one
// less its slot in the memo. Data that is not in the memo follows.
type writer struct {
	at     time.Duration
	memo   memo
	buffer []byte
}

// encode returns bytes that are good until the next call.
func (w *writer) encode(e entry) []byte {
	b := append(w.buffer[:0], byte(e.kind))
	b = binary.AppendVarint(b, int64(e.at-w.at))
	b = binary.AppendVarint(b, int64(e.peer))
	b = binary.AppendVarint(b, e.n)
	switch slot := slotOf(e.data); {
	case len(e.data) == 0:
		b = append(b, 0)
	case bytes.Equal(w.memo[slot], e.data):
		b = binary.AppendVarint(b, -1-slot)
	default:
		b = append(binary.AppendVarint(b, int64(len(e.data))), e.data...)
		w.memo[slot] = append(w.memo[slot][:0], e.data...)
	}
	w.at, w.buffer = e.at, b
	return b
}

var errMalformed = errors.New("an entry is malformed")

// reader decodes the entries of one tape. They share its memory.
type reader struct {
	rest []byte
	at   time.Duration
	memo memo
	err  error
}

// next returns false at the end of the tape, and at an error.
func (r *reader) next() (e entry, ok bool) {
	if len(r.rest) == 0 || r.err != nil {
		return entry{}, false
	}
	e.kind, r.rest = kind(r.rest[0]), r.rest[1:]
	r.at += time.Duration(r.number())
	e.at, e.peer, e.n = r.at, history.ID(r.number()), r.number()
	switch size := r.number(); {
	case e.kind < started || e.kind > panicked || size < -int64(len(r.memo)) || size > int64(len(r.rest)):
		r.err = errMalformed
	case size < 0:
		e.data = r.memo[-1-size]
	case size > 0:
		e.data, r.rest = r.rest[:size:size], r.rest[size:]
		r.memo[slotOf(e.data)] = e.data
	}
	if r.err != nil {
		return entry{}, false
	}
	return e, true
}

func (r *reader) number() int64 {
	n, size := binary.Varint(r.rest)
	if size <= 0 {
		r.err = errMalformed
		return 0
	}
	r.rest = r.rest[size:]
	return n
}
