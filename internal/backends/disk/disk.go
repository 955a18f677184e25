// Package disk is a node's storage on both backends. It holds every write in
// memory until it is synced, because a real file would not lose it: the page
// cache outlives a kill.
package disk

import (
	"slices"
	"strings"
)

// Write is one change to a key.
type Write struct {
	Kind WriteKind
	Key  string
	Data []byte
}

// WriteKind says what a Write does.
type WriteKind uint8

// The kinds of Write.
const (
	Put WriteKind = iota
	Append
	Delete
)

// undo is what a key held before a write. Values are only ever replaced or
// extended, so the old slice still holds the old bytes.
type undo struct {
	cell *cell
	old  []byte
}

// cell holds a key's value, which is nil if the key is absent.
type cell struct {
	key   string
	value []byte
	// room is how long the value was when it was last deleted. A log that is started anew grows as long again.
	room int
}

// Disk implements nodes.Disk.
type Disk struct {
	// Persist, if set, is given the writes of each Sync, and returns when they
	// would survive a kill. It must not keep the slice.
	Persist func([]Write)

	cells    map[string]*cell
	last     *cell // a log is appended to again and again: spare it the look-up
	unsynced []undo
	writes   []Write // kept only for Persist
}

// New returns a disk that holds the given writes, synced.
func New(writes []Write) *Disk {
	d := &Disk{cells: map[string]*cell{}}
	for _, w := range writes {
		d.write(w)
	}
	d.Sync()
	return d
}

// Get implements nodes.Disk.
func (d *Disk) Get(key string) []byte {
	if c := d.cells[key]; c != nil {
		return slices.Clip(c.value)
	}
	return nil
}

// Keys implements nodes.Disk.
func (d *Disk) Keys(prefix string) []string {
	var keys []string
	for key, c := range d.cells {
		if c.value != nil && strings.HasPrefix(key, prefix) {
			keys = append(keys, key)
		}
	}
	slices.Sort(keys)
	return keys
}

// Put implements nodes.Disk.
func (d *Disk) Put(key string, value []byte) { d.write(Write{Put, key, value}) }

// Append implements nodes.Disk.
func (d *Disk) Append(key string, data []byte) { d.write(Write{Append, key, data}) }

// Delete implements nodes.Disk.
func (d *Disk) Delete(key string) { d.write(Write{Kind: Delete, Key: key}) }

func (d *Disk) write(w Write) {
	c := d.last
	if c == nil || c.key != w.Key {
		if c = d.cells[w.Key]; c == nil {
			c = &cell{key: w.Key}
			d.cells[w.Key] = c
		}
		d.last = c
	}
	d.unsynced = append(d.unsynced, undo{c, c.value})
	switch {
	case w.Kind == Delete:
		c.value, c.room = nil, len(c.value)
	case w.Kind == Append && c.value != nil:
		c.value = append(c.value, w.Data...)
	case w.Kind == Append:
		c.value = append(make([]byte, 0, c.room+len(w.Data)), w.Data...)
	default:
		c.value = append([]byte{}, w.Data...)
	}
	if d.Persist != nil {
		w.Data = c.value[len(c.value)-len(w.Data):]
		d.writes = append(d.writes, w)
	}
}

// Sync implements nodes.Disk.
func (d *Disk) Sync() {
	if len(d.writes) > 0 {
		d.Persist(d.writes)
		d.writes = d.writes[:0]
	}
	d.unsynced = d.unsynced[:0]
}

// Unsynced returns the number of writes that a kill would lose.
func (d *Disk) Unsynced() int { return len(d.unsynced) }

// SyncFirst makes the oldest n unsynced writes durable. The simulator uses it
// for a Sync that a pause has put off.
func (d *Disk) SyncFirst(n int) { d.unsynced = slices.Delete(d.unsynced, 0, n) }

// Crash discards the writes made since the last Sync.
func (d *Disk) Crash() {
	for _, u := range slices.Backward(d.unsynced) {
		u.cell.value = u.old
	}
	d.unsynced, d.writes = d.unsynced[:0], nil
}
