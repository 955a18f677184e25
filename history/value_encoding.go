package history

import (
	"bytes"
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"strconv"
)

// maxValueDepth bounds the nesting that the binary decoder follows.
const maxValueDepth = 1000

var errValueEncoding = errors.New("malformed value")

// MarshalJSON writes v as null, a number, a string or an array.
func (v Value) MarshalJSON() ([]byte, error) {
	switch v.kind() {
	case intValue:
		return strconv.AppendInt(nil, v.n, 10), nil
	case textValue, literalValue:
		return json.Marshal(v.body.text)
	case listValue:
		return json.Marshal(append([]Value{}, v.body.list...))
	default:
		return []byte("null"), nil
	}
}

// UnmarshalJSON reads what MarshalJSON writes.
func (v *Value) UnmarshalJSON(data []byte) error {
	data = bytes.TrimSpace(data)
	switch {
	case string(data) == "null":
		*v = Value{}
	case bytes.HasPrefix(data, []byte(`"`)):
		var s string
		if err := json.Unmarshal(data, &s); err != nil {
			return err
		}
		*v = Text(s)
	case bytes.HasPrefix(data, []byte("[")):
		var items []Value
		if err := json.Unmarshal(data, &items); err != nil {
			return err
		}
		*v = List(items...)
	default:
		n, err := strconv.ParseInt(string(data), 10, 64)
		if err != nil {
			return fmt.Errorf("%.40s is not null, a whole number, a string or an array", data)
		}
		*v = Int(n)
	}
	return nil
}

// AppendBinary implements encoding.BinaryAppender. The form is one byte for
// the kind, then a varint (the integer, or the length), then the contents.
func (v Value) AppendBinary(b []byte) ([]byte, error) { return v.appendTo(b), nil }

// MarshalBinary implements encoding.BinaryMarshaler.
func (v Value) MarshalBinary() ([]byte, error) { return v.appendTo(nil), nil }

func (v Value) appendTo(b []byte) []byte {
	b = append(b, byte(v.kind()))
	switch v.kind() {
	case intValue:
		b = binary.AppendVarint(b, v.n)
	case textValue, literalValue:
		b = append(binary.AppendVarint(b, int64(len(v.body.text))), v.body.text...)
	case listValue:
		b = binary.AppendVarint(b, int64(len(v.body.list)))
		for _, item := range v.body.list {
			b = item.appendTo(b)
		}
	case nilValue:
	}
	return b
}

// UnmarshalBinary implements encoding.BinaryUnmarshaler.
func (v *Value) UnmarshalBinary(data []byte) error {
	value, rest, err := cutValue(data, 0)
	if err != nil || len(rest) > 0 {
		return errValueEncoding
	}
	*v = value
	return nil
}

func cutValue(b []byte, depth int) (Value, []byte, error) {
	if len(b) == 0 || depth > maxValueDepth {
		return Value{}, nil, errValueEncoding
	}
	kind := valueKind(b[0])
	if kind == nilValue {
		return Value{}, b[1:], nil
	}
	n, size := binary.Varint(b[1:])
	if size <= 0 {
		return Value{}, nil, errValueEncoding
	}
	b = b[1+size:]
	switch {
	case kind == intValue:
		return Int(n), b, nil
	case n < 0 || n > int64(len(b)):
		return Value{}, nil, errValueEncoding
	case kind == textValue:
		return Text(string(b[:n])), b[n:], nil
	case kind == literalValue:
		return Literal(string(b[:n])), b[n:], nil
	case kind != listValue:
		return Value{}, nil, errValueEncoding
	}
	list, items := newList(int(n))
	for i := range items {
		var err error
		if items[i], b, err = cutValue(b, depth+1); err != nil {
			return Value{}, nil, err
		}
	}
	return list, b, nil
}
