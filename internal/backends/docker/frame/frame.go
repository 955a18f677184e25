// Package frame carries values between the controller and its containers, as
// CBOR behind a length. A read takes no byte beyond its frame, so a stream can
// change to another protocol after one.
package frame

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"

	"github.com/fxamacker/cbor/v2"
)

// maxSize keeps a stream of something else from being taken for a huge frame.
const maxSize = 1 << 28

// Nodes may put any bytes in a text.
var decoder, _ = cbor.DecOptions{UTF8: cbor.UTF8DecodeInvalid, MaxArrayElements: math.MaxInt32}.DecMode()

// Append adds the frame of v to b. It panics if v's type has no encoding.
func Append(b []byte, v any) []byte {
	body, err := cbor.Marshal(v)
	if err != nil {
		panic(err)
	}
	return append(binary.BigEndian.AppendUint32(b, uint32(len(body))), body...)
}

// Write writes the frame of v in one call.
func Write(w io.Writer, v any) error {
	_, err := w.Write(Append(nil, v))
	return err
}

// Read reads one frame.
func Read[T any](r io.Reader) (v T, err error) {
	var head [4]byte
	if _, err := io.ReadFull(r, head[:]); err != nil {
		return v, err
	}
	size := binary.BigEndian.Uint32(head[:])
	if size > maxSize {
		return v, fmt.Errorf("%w: it claims %d bytes", ErrMalformed, size)
	}
	body := make([]byte, size)
	if _, err := io.ReadFull(r, body); err != nil {
		return v, err
	}
	if err := decoder.Unmarshal(body, &v); err != nil {
		return v, fmt.Errorf("%w: %w", ErrMalformed, err)
	}
	return v, nil
}

// ErrMalformed tells a stream that holds nonsense from one that has ended.
var ErrMalformed = errors.New("malformed frame")
