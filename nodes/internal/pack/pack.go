// Package pack is the encoding of what protocols keep on disk: varints, with
// no names and no reflection, because a log record is written for every
// update at every replica. Writer and reader must agree on the order of fields.
package pack

import (
	"encoding/binary"
	"errors"

	"github.com/shakedown-testbed/shakedown/history"
)

// ErrMalformed says that the bytes end early or hold something else than was asked for.
var ErrMalformed = errors.New("malformed record")

// A value begins with one of these, or else with the length of its own binary form.
const (
	nilValue = -1
	intValue = -2
)

// Int appends n to b.
func Int(b []byte, n int64) []byte {
	u := uint64(n<<1) ^ uint64(n>>63) // as binary.AppendVarint, but short enough to be inlined
	for ; u >= 0x80; u >>= 7 {
		b = append(b, byte(u)|0x80)
	}
	return append(b, byte(u))
}

// Text appends s to b.
func Text(b []byte, s string) []byte { return append(Int(b, int64(len(s))), s...) }

// Value appends v to b.
func Value(b []byte, v history.Value) []byte {
	if v.IsNil() {
		return Int(b, nilValue)
	}
	if n, ok := v.AsInt(); ok {
		return Int(Int(b, intValue), n)
	}
	// The length goes first but is known last, so the value moves up to make room.
	start := len(b)
	b, _ = v.AppendBinary(b) // it never fails
	size := len(b) - start
	var room [binary.MaxVarintLen64]byte
	prefix := Int(room[:0], int64(size))
	b = append(b, prefix...)
	copy(b[start+len(prefix):], b[start:start+size])
	copy(b[start:], prefix)
	return b
}

// Reader reads fields in the order in which they were appended. After the
// first error it returns zero values, so a caller checks Err once, at the end.
type Reader struct {
	rest []byte
	err  error
	all  string // see Sharing
}

// NewReader returns a reader of b.
func NewReader(b []byte) *Reader { return &Reader{rest: b} }

// Sharing has the texts that r reads share one copy of its bytes, if those are
// few: any of the texts then keeps all of them in memory.
func (r *Reader) Sharing() *Reader {
	const few = 512
	if len(r.rest) <= few {
		r.all = string(r.rest)
	}
	return r
}

// More reports whether there is anything left to read.
func (r *Reader) More() bool { return len(r.rest) > 0 }

// Err returns ErrMalformed if any read has failed.
func (r *Reader) Err() error { return r.err }

// Int reads an integer.
func (r *Reader) Int() int64 {
	var u uint64
	for i, b := range r.rest {
		if i == binary.MaxVarintLen64-1 && b > 1 {
			break
		}
		if u |= uint64(b&0x7f) << (7 * i & 63); b < 0x80 {
			r.rest = r.rest[i+1:]
			return int64(u>>1) ^ -int64(u&1)
		}
	}
	r.fail()
	return 0
}

// Count reads the number of items that follow, each at least a byte long.
func (r *Reader) Count() int { return r.length(r.Int()) }

// Text reads a text.
func (r *Reader) Text() string {
	text := r.Bytes()
	if r.all == "" {
		return string(text)
	}
	end := len(r.all) - len(r.rest)
	return r.all[end-len(text) : end]
}

// Bytes reads a text without copying it. The caller must not change it.
func (r *Reader) Bytes() []byte { return r.take(r.Int()) }

// Leading returns the text that b begins with, as Bytes would. A short one needs no Reader.
func Leading(b []byte) []byte {
	if len(b) > 0 && b[0]&0x81 == 0 && int(b[0]/2) < len(b) {
		return b[1 : 1+b[0]/2]
	}
	return NewReader(b).Bytes()
}

// Rest returns what is left to read.
func (r *Reader) Rest() []byte { return r.rest }

// SkipValue passes over a value, in a time that does not depend on its size.
func (r *Reader) SkipValue() {
	switch n := r.Int(); n {
	case nilValue:
	case intValue:
		r.Int()
	default:
		r.take(n)
	}
}

// Value reads a value.
func (r *Reader) Value() history.Value {
	var v history.Value
	switch n := r.Int(); n {
	case nilValue:
	case intValue:
		v = history.Int(r.Int())
	default:
		if v.UnmarshalBinary(r.take(n)) != nil {
			r.fail()
		}
	}
	return v
}

func (r *Reader) length(n int64) int {
	if n < 0 || n > int64(len(r.rest)) {
		r.fail()
		return 0
	}
	return int(n)
}

func (r *Reader) take(n int64) []byte {
	size := r.length(n)
	b := r.rest[:size]
	r.rest = r.rest[size:]
	return b
}

func (r *Reader) fail() { r.rest, r.err = nil, ErrMalformed }
