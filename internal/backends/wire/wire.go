// Package wire turns nodes' messages, and the frames between the controller and
// its containers, into bytes and back. A message travels as the number of its
// type in the system's list, then CBOR; both ends run the same binary, so the
// list is the only schema needed.
package wire

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"reflect"

	"github.com/fxamacker/cbor/v2"

	"github.com/shakedown-testbed/shakedown/nodes"
)

// Codec encodes one system's messages. It is safe for concurrent use.
type Codec struct {
	types   []reflect.Type
	numbers map[reflect.Type]uint64
}

var decoder = func() cbor.DecMode {
	// The default limits are for strangers' input, and a state transfer can pass them.
	mode, err := cbor.DecOptions{
		MaxArrayElements: math.MaxInt32, MaxMapPairs: math.MaxInt32, MaxNestedLevels: 1000, UTF8: cbor.UTF8DecodeInvalid,
	}.DecMode()
	if err != nil {
		panic(err)
	}
	return mode
}()

// New returns a codec for the types of the given messages, and for Request and Reply.
func New(messages []nodes.Message) *Codec {
	c := &Codec{numbers: map[reflect.Type]uint64{}}
	for _, m := range append([]nodes.Message{nodes.Request{}, nodes.Reply{}}, messages...) {
		c.numbers[reflect.TypeOf(m)] = uint64(len(c.types))
		c.types = append(c.types, reflect.TypeOf(m))
	}
	return c
}

// Encode returns the bytes of m.
func (c *Codec) Encode(m nodes.Message) ([]byte, error) {
	number, known := c.numbers[reflect.TypeOf(m)]
	if !known {
		return nil, fmt.Errorf("cannot send a %T: add a value of that type to the system's Messages", m)
	}
	body, err := cbor.Marshal(m)
	if err != nil {
		return nil, fmt.Errorf("cannot send a %T: %w", m, err)
	}
	return append(binary.AppendUvarint(make([]byte, 0, len(body)+2), number), body...), nil
}

// Decode returns the message that Encode made data from.
func (c *Codec) Decode(data []byte) (nodes.Message, error) {
	number, size := binary.Uvarint(data)
	if size <= 0 || number >= uint64(len(c.types)) {
		return nil, errors.New("a message of no known type")
	}
	m := reflect.New(c.types[number])
	if err := decoder.Unmarshal(data[size:], m.Interface()); err != nil {
		return nil, fmt.Errorf("cannot read a %v: %w", c.types[number], err)
	}
	return m.Elem().Interface(), nil
}
