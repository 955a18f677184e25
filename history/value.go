package history

import (
	"slices"
	"strconv"
	"strings"
)

// Value is an argument or a result: nil, an integer, a text, a list of values
// or a literal. The zero Value is nil. Values are immutable, and an integer costs
// no allocation, which is why this is not an interface. Compare them with Equal.
type Value struct {
	_    [0]func() // == would compare addresses, so forbid it
	n    int64
	body *valueBody
}

type valueKind uint8

const (
	nilValue valueKind = iota
	intValue
	textValue
	listValue
	literalValue
)

type valueBody struct {
	kind valueKind
	text string
	list []Value
}

var intBody = &valueBody{kind: intValue}

// Int returns the integer n.
func Int(n int64) Value { return Value{n: n, body: intBody} }

// Text returns the text s.
func Text(s string) Value { return Value{body: &valueBody{kind: textValue, text: s}} }

// List returns the list of items. It keeps the slice: the caller may append
// to it, but must not change its elements.
func List(items ...Value) Value {
	return Value{body: &valueBody{kind: listValue, list: slices.Clip(items)}}
}

// newList returns a list of n items, for the caller to fill in. A pair, which most lists are, takes one allocation.
func newList(n int) (list Value, items []Value) {
	if n != 2 {
		items = make([]Value, n)
		return List(items...), items
	}
	pair := new(struct {
		valueBody
		items [2]Value
	})
	pair.kind, pair.list = listValue, pair.items[:]
	return Value{body: &pair.valueBody}, pair.list
}

// Literal returns a value of a kind that only other tools' histories have, such
// as :ok, true or 1.5. It is known by its spelling alone, and equals no text.
// JSON has no such kind, and turns it into a text.
func Literal(spelling string) Value {
	return Value{body: &valueBody{kind: literalValue, text: spelling}}
}

func (v Value) kind() valueKind {
	if v.body == nil {
		return nilValue
	}
	return v.body.kind
}

// IsNil reports whether v is nil.
func (v Value) IsNil() bool { return v.body == nil }

// IsZero is IsNil, under the name that encoders look for.
func (v Value) IsZero() bool { return v.IsNil() }

// AsInt returns v's integer, if it is one.
func (v Value) AsInt() (int64, bool) { return v.n, v.body == intBody }

// AsText returns v's text, if it is one.
func (v Value) AsText() (string, bool) {
	if v.kind() != textValue {
		return "", false
	}
	return v.body.text, true
}

// AsLiteral returns v's spelling, if it is a literal.
func (v Value) AsLiteral() (string, bool) {
	if v.kind() != literalValue {
		return "", false
	}
	return v.body.text, true
}

// Items returns the items of a list, and nil for any other value. The caller
// must not change them.
func (v Value) Items() []Value {
	if v.body == nil {
		return nil
	}
	return v.body.list
}

// IsList reports whether v is a list, even an empty one.
func (v Value) IsList() bool { return v.kind() == listValue }

// Equal reports whether v and w are the same value.
func (v Value) Equal(w Value) bool {
	if v.body == w.body {
		return v.n == w.n
	}
	return v.kind() == w.kind() && v.body.text == w.body.text &&
		slices.EqualFunc(v.body.list, w.body.list, Value.Equal)
}

// Hash returns a hash of v that is the same in every process.
func (v Value) Hash() uint64 {
	const prime = 0x9e3779b97f4a7c15
	h := (uint64(v.n) + uint64(v.kind())<<56 + 1) * prime
	if v.body == nil || v.body == intBody {
		return h ^ h>>32
	}
	for i := range len(v.body.text) {
		h = (h ^ h>>32 ^ uint64(v.body.text[i])) * prime
	}
	for _, item := range v.body.list {
		h = (h ^ h>>32 ^ item.Hash()) * prime
	}
	return h ^ h>>32
}

// String prints v as nil, 7, "text" or [1 2].
func (v Value) String() string {
	switch v.kind() {
	case intValue:
		return strconv.FormatInt(v.n, 10)
	case textValue:
		return strconv.Quote(v.body.text)
	case literalValue:
		return v.body.text
	case listValue:
		items := make([]string, len(v.body.list))
		for i, item := range v.body.list {
			items[i] = item.String()
		}
		return "[" + strings.Join(items, " ") + "]"
	default:
		return "nil"
	}
}
