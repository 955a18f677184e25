package explore

import (
	"reflect"

	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/internal/seeded"
	"github.com/shakedown-testbed/shakedown/nodes"
)

// typeTable numbers the types of message in a run. There are few, so it is a list.
type typeTable []messageType

type messageType struct {
	address uintptr
	index   int
	key     uint64 // the same in every run
}

// of returns the type of a message that is not nil.
func (t *typeTable) of(m nodes.Message) *messageType {
	kind := reflect.TypeOf(m)
	address := reflect.ValueOf(kind).Pointer() // of the one record that a type has; several times as fast to compare
	for i := range *t {
		if (*t)[i].address == address {
			return &(*t)[i]
		}
	}
	*t = append(*t, messageType{address, len(*t), seeded.MixText(1, kind.String())})
	return &(*t)[len(*t)-1]
}

// A message is looked into this deep, and for this many numbers.
const (
	maxDepth   = 3
	maxNumbers = 10
)

// numbers are the whole numbers in a message: its terms, ballots, versions and the like.
type numbers [maxNumbers]int64

// follow takes the numbers of the next message. It returns the message's form,
// which is what in it is set, empty or plural, and its age: which of its numbers
// went up or down. A stale ballot shows there, with no word from its author.
func (n *numbers) follow(m nodes.Message) (form, age uint64) {
	w := walk{last: n}
	w.value(reflect.ValueOf(m), 0)
	return w.form, w.age
}

type walk struct {
	last      *numbers
	count     int
	form, age uint64
}

func (w *walk) value(v reflect.Value, depth int) {
	switch v.Kind() {
	case reflect.Bool:
		w.flag(v.Bool())
	case reflect.Int8, reflect.Uint8: // most likely one of a few constants
		w.form = w.form*31 + uint64(min(integer(v), 15))
	case reflect.Int, reflect.Int16, reflect.Int32, reflect.Int64, reflect.Uint, reflect.Uint16, reflect.Uint32, reflect.Uint64:
		w.number(integer(v), v.Type() == idType)
	case reflect.String:
		w.flag(v.Len() > 0)
	case reflect.Slice, reflect.Map:
		w.form = w.form*31 + uint64(min(v.Len(), 2))
	case reflect.Pointer, reflect.Interface:
		if w.flag(!v.IsNil()); !v.IsNil() && depth < maxDepth {
			w.value(v.Elem(), depth+1)
		}
	case reflect.Struct:
		for i := 0; depth < maxDepth && !opaque(v.Type()) && i < v.NumField(); i++ {
			w.value(v.Field(i), depth+1)
		}
	default:
	}
}

var (
	idType      = reflect.TypeFor[nodes.ID]()
	requestType = reflect.TypeFor[nodes.Request]()
	valueType   = reflect.TypeFor[history.Value]()
)

// opaque reports whether a type holds what clients ask for, which says nothing of a protocol's state.
func opaque(t reflect.Type) bool { return t == requestType || t == valueType }

func integer(v reflect.Value) int64 {
	if v.CanInt() {
		return v.Int()
	}
	return int64(v.Uint())
}

func (w *walk) flag(set bool) {
	if w.form *= 31; set {
		w.form++
	}
}

// number notes a number. A name is no higher or lower than another.
func (w *walk) number(n int64, isName bool) {
	if w.flag(n != 0); isName || w.count == maxNumbers {
		return
	}
	switch last := w.last[w.count]; {
	case n == 0 || last == 0:
		w.age *= 4
	case n == last:
		w.age = w.age*4 + 1
	case n > last:
		w.age = w.age*4 + 2
	default:
		w.age = w.age*4 + 3
	}
	w.last[w.count] = n
	w.count++
}
