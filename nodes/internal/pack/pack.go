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
func Int(b []byte, n int64) []byte { return binary.AppendVarint(b, n) }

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
}

// NewReader returns a reader of b.
func NewReader(b []byte) *Reader { return &Reader{rest: b} }

// More reports whether there is anything left to read.
func (r *Reader) More() bool { return len(r.rest) > 0 }

// Err returns ErrMalformed if any read has failed.
func (r *Reader) Err() error { return r.err }

// Int reads an integer.
func (r *Reader) Int() int64 {
	n, size := binary.Varint(r.rest)
	if size <= 0 {
		r.fail()
		return 0
	}
	r.rest = r.rest[size:]
	return n
}

// Count reads the number of items that follow, each at least a byte long.
func (r *Reader) Count() int { return r.length(r.Int()) }

// Text reads a text.
func (r *Reader) Text() string { return string(r.take(r.Int())) }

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
