package guard

import (
	"reflect"
	"time"
)

// A simulated run takes so little real time that a node which waits on the real
// clock waits for ever, and does so the same way each time. The clock cannot be
// moved, but the readings that a node holds can: to the node that is the same.

// Readings is what nodes hold of the real clock.
type Readings struct {
	// Field names one that holds a reading, as Type.field. Timer names one that holds a timer or a ticker.
	Field, Timer string
	// Sum is of the readings. It is the same in two runs if they only look like readings.
	Sum int64
}

// horizon is how far ahead of the real clock a deadline may lie.
const horizon = 24 * time.Hour

// Age makes the nodes' readings of the real clock since a time older by so much.
// It looks only in types of a node's own package, and not behind a lock, where
// other runs may be at work. It is for the owner, between handlers.
func (g *Guard) Age(since time.Time, by time.Duration) Readings {
	w := walk{since: since, by: by, seen: map[visit]bool{}}
	for _, code := range g.latest {
		if v := reflect.ValueOf(code); v.Kind() == reflect.Pointer && !v.IsNil() && v.Elem().Kind() == reflect.Struct {
			w.home, w.seen[visit{v.Pointer(), v.Type()}] = v.Elem().Type().PkgPath(), true
			w.fields(v.Elem())
		}
	}
	return w.found
}

type walk struct {
	since time.Time
	by    time.Duration
	home  string
	seen  map[visit]bool
	found Readings
}

type visit struct {
	at uintptr
	as reflect.Type
}

var timeType = reflect.TypeFor[time.Time]()

func (w *walk) fields(v reflect.Value) {
	for i := range v.NumField() {
		f := v.Field(i)
		w.value(reflect.NewAt(f.Type(), f.Addr().UnsafePointer()).Elem(), v.Type().Name()+"."+v.Type().Field(i).Name)
	}
}

// value takes one that can be set.
func (w *walk) value(v reflect.Value, name string) {
	switch t := v.Type(); {
	case t == timeType:
		if at := v.Interface().(time.Time); !at.Before(w.since) && at.Before(w.since.Add(horizon)) {
			w.note(name, at.UnixNano())
			v.Set(reflect.ValueOf(at.Add(-w.by)))
		}
	case t.Kind() == reflect.Int64:
		for _, unit := range []time.Duration{time.Nanosecond, time.Microsecond, time.Millisecond} {
			if ahead := v.Int() - w.since.UnixNano()/int64(unit); ahead >= 0 && ahead < int64(horizon/unit) {
				w.note(name, v.Int())
				v.SetInt(v.Int() - int64(w.by/unit))
			}
		}
	case t == reflect.TypeFor[*time.Timer]() || t == reflect.TypeFor[*time.Ticker]():
		if !v.IsNil() {
			w.found.Timer = name
		}
	case !w.mayHold(t, 0):
	case t.Kind() == reflect.Struct:
		w.fields(v)
	case t.Kind() == reflect.Pointer:
		if at := (visit{v.Pointer(), t}); !v.IsNil() && !w.seen[at] {
			w.seen[at] = true
			w.value(v.Elem(), name)
		}
	case t.Kind() == reflect.Map:
		w.entries(v, name)
	default:
		for i := range v.Len() {
			w.value(v.Index(i), name)
		}
	}
}

func (w *walk) entries(m reflect.Value, name string) {
	at := visit{m.Pointer(), m.Type()}
	if w.seen[at] {
		return
	}
	w.seen[at] = true
	for _, key := range m.MapKeys() {
		entry, before := reflect.New(m.Type().Elem()).Elem(), w.found.Sum
		if held := m.MapIndex(key); held.IsValid() { // a NaN finds nothing
			entry.Set(held)
		}
		if w.value(entry, name); w.found.Sum != before {
			m.SetMapIndex(key, entry)
		}
	}
}

func (w *walk) note(name string, reading int64) {
	w.found.Field, w.found.Sum = name, w.found.Sum+reading
}

// mayHold reports whether the walk goes into a type. A map needs a time in it: one of counts may be a test's.
func (w *walk) mayHold(t reflect.Type, depth int) bool {
	if t == timeType || t == reflect.TypeFor[*time.Timer]() || t == reflect.TypeFor[*time.Ticker]() {
		return true
	}
	if depth > 4 { // types may refer to themselves
		return false
	}
	switch t.Kind() {
	case reflect.Pointer, reflect.Slice, reflect.Array, reflect.Map:
		return w.mayHold(t.Elem(), depth+1)
	case reflect.Struct:
		if t.PkgPath() != w.home && t.PkgPath() != "" {
			return false
		}
		holds := false
		for field := range t.Fields() {
			kind := field.Type
			if kind.Kind() == reflect.Pointer {
				kind = kind.Elem()
			}
			if kind.PkgPath() == "sync" {
				return false
			}
			holds = holds || depth == 0 || w.mayHold(field.Type, depth+1)
		}
		return holds
	}
	return false
}
