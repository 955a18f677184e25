package recording

import (
	"bytes"
	"fmt"
	"reflect"
	"regexp"
	"runtime"
	"strings"
	"time"

	"github.com/shakedown-testbed/shakedown/internal/backends/traced"
	"github.com/shakedown-testbed/shakedown/internal/backends/wire"
	"github.com/shakedown-testbed/shakedown/nodes"
)

// address is a pointer as fmt prints it, which no two processes share.
var address = regexp.MustCompile(`0x[0-9a-f]{8,}`)

// agree reports whether two entries say the same.
func agree(codec *wire.Codec, a, b entry) bool {
	switch {
	case a.kind != b.kind || a.peer != b.peer || a.n != b.n:
		return false
	case bytes.Equal(a.data, b.data):
		return true
	case a.kind == panicked:
		return bytes.Equal(address.ReplaceAll(a.data, nil), address.ReplaceAll(b.data, nil))
	}
	// One value can have many encodings: a map's is in no order.
	value := a.value(codec)
	return value != nil && reflect.DeepEqual(value, b.value(codec))
}

// value returns the message or the event in an entry, or nil.
func (e entry) value(codec *wire.Codec) nodes.Message {
	switch e.kind {
	case sent, received:
		return decode(codec, e.data)
	case recorded:
		return decode(events, e.data)
	}
	return nil
}

// inWords says what a node does in an entry.
func inWords(codec *wire.Codec, e entry) string {
	value := "something that this build cannot read"
	if m := e.value(codec); m != nil && m != (forgotten{}) {
		kind, text := traced.Describe(m)
		value = kind + text
		if !strings.HasPrefix(text, "{") {
			value = kind + "(" + text + ")"
		}
	}
	_, data := traced.Describe(string(e.data))
	switch e.kind {
	case started:
		return "starts"
	case received:
		return fmt.Sprintf("receives from %v %s", e.peer, value)
	case fired:
		return fmt.Sprintf("is woken by its timer %d", e.n)
	case readClock:
		return "reads its clock"
	case agentCrashed:
		return "has an agent crash"
	case sent:
		return fmt.Sprintf("sends %v %s", e.peer, value)
	case recorded:
		return "records " + value
	case marked:
		return "reaches the mark " + data
	case timed:
		return fmt.Sprintf("sets a timer for %v", time.Duration(e.n))
	case synced:
		return "syncs" + data
	case returned:
		return fmt.Sprintf("returns, with timers pending: %d", e.n)
	default:
		return "panics: " + data
	}
}

// difference names a field in which two values of one type differ. It may lie beyond what inWords has room for.
func difference(codec *wire.Codec, recorded, replayed entry) string {
	a, b := recorded.value(codec), replayed.value(codec)
	if a == nil || reflect.TypeOf(a) != reflect.TypeOf(b) {
		return ""
	}
	return firstDifference("", reflect.ValueOf(a), reflect.ValueOf(b))
}

func firstDifference(path string, a, b reflect.Value) (found string) {
	if reflect.DeepEqual(a.Interface(), b.Interface()) {
		return ""
	}
	switch kind := a.Kind(); {
	case kind == reflect.Pointer && !a.IsNil() && !b.IsNil():
		found = firstDifference(path, a.Elem(), b.Elem())
	case kind == reflect.Struct:
		for i := 0; i < a.NumField() && found == ""; i++ {
			if field := a.Type().Field(i); field.IsExported() {
				found = firstDifference(path+"."+field.Name, a.Field(i), b.Field(i))
			}
		}
	case (kind == reflect.Slice || kind == reflect.Array) && a.Len() == b.Len():
		for i := 0; i < a.Len() && found == ""; i++ {
			found = firstDifference(fmt.Sprintf("%s[%d]", path, i), a.Index(i), b.Index(i))
		}
	}
	if found != "" || path == "" {
		return found
	}
	_, was := traced.Describe(a.Interface())
	_, is := traced.Describe(b.Interface())
	return fmt.Sprintf("%s is %q, and was %q", strings.TrimPrefix(path, "."), is, was)
}

// source returns the line of a node's code that led to this call, if any did.
func source() string {
	ours := reflect.TypeFor[player]().PkgPath() + "."
	stack := make([]uintptr, 64)
	for frames, more := runtime.CallersFrames(stack[:runtime.Callers(1, stack)]), true; more; {
		var f runtime.Frame
		if f, more = frames.Next(); !strings.HasPrefix(f.Function, ours) && !strings.HasPrefix(f.Function, "runtime.") && !strings.HasPrefix(f.Function, "internal/") {
			return fmt.Sprintf("%s:%d", f.File, f.Line)
		}
	}
	return ""
}
