package wire

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"

	"github.com/fxamacker/cbor/v2"
)

// A frame carries one value between the controller and a container, as CBOR behind a length.

// maxFrame keeps a stream of something else from being taken for a huge frame.
const maxFrame = 1 << 28

// Nodes may put any bytes in a text.
var frameDecoder, _ = cbor.DecOptions{UTF8: cbor.UTF8DecodeInvalid, MaxArrayElements: math.MaxInt32}.DecMode()

// AppendFrame adds the frame of v to b. It panics if v's type has no encoding.
func AppendFrame(b []byte, v any) []byte {
	body, err := cbor.Marshal(v)
	if err != nil {
		panic(err)
	}
	return append(binary.BigEndian.AppendUint32(b, uint32(len(body))), body...)
}

// WriteFrame writes the frame of v in one call.
func WriteFrame(w io.Writer, v any) error {
	_, err := w.Write(AppendFrame(nil, v))
	return err
}

// ReadFrame reads one frame. It takes no byte beyond it, so a stream can change
// to another protocol after one.
func ReadFrame[T any](r io.Reader) (v T, err error) {
	var head [4]byte
	if _, err := io.ReadFull(r, head[:]); err != nil {
		return v, err
	}
	size := binary.BigEndian.Uint32(head[:])
	if size > maxFrame {
		return v, fmt.Errorf("%w: it claims %d bytes", ErrMalformedFrame, size)
	}
	body := make([]byte, size)
	if _, err := io.ReadFull(r, body); err != nil {
		return v, err
	}
	if err := frameDecoder.Unmarshal(body, &v); err != nil {
		return v, fmt.Errorf("%w: %w", ErrMalformedFrame, err)
	}
	return v, nil
}

// ErrMalformedFrame tells a stream that holds nonsense from one that has ended.
var ErrMalformedFrame = errors.New("malformed frame")
