// Package disk is a node's storage on both backends. It holds every write in
// memory until it is synced, because a real file would not lose it: the page
// cache outlives a kill.
package disk

import "slices"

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
	// spent says that once the write is synced, nothing refers to old's memory.
	spent bool
}

// cell holds a key's value, which is nil if the key is absent.
type cell struct {
	key   string
	value []byte
	// lent says that Get may have handed out the value's memory, so it is never used again.
	lent bool
	// unsynced counts the writes to it that a kill would lose.
	unsynced int32
	born     int // Disk.listed when it was made
}

// Disk implements nodes.Disk.
type Disk struct {
	// Persist, if set, is given the writes of each Sync, and returns when they
	// would survive a kill. It must not keep the slice.
	Persist func([]Write)

	cells    map[string]*cell
	recent   [32]*cell // a few keys are written again and again: spare them the look-up
	unsynced []undo
	writes   []Write // kept only for Persist
	listings []listing
	listed   int // counts the calls of Keys
	buffers  buffers
}

// New returns a disk that holds the given writes, synced.
func New(writes []Write) *Disk {
	d := &Disk{cells: map[string]*cell{}}
	if left, ok := leftBuffers.Get().(*buffers); ok {
		d.buffers = *left
	}
	for _, w := range writes {
		d.write(w.Kind, w.Key, w.Data)
	}
	d.Sync()
	return d
}

// Get implements nodes.Disk.
func (d *Disk) Get(key string) []byte {
	if c := d.cells[key]; c != nil {
		c.lent = true
		return slices.Clip(c.value)
	}
	return nil
}

// Put implements nodes.Disk.
func (d *Disk) Put(key string, value []byte) { d.write(Put, key, value) }

// Append implements nodes.Disk.
func (d *Disk) Append(key string, data []byte) { d.write(Append, key, data) }

// Delete implements nodes.Disk.
func (d *Disk) Delete(key string) { d.write(Delete, key, nil) }

// slot returns the place of a key among the recent ones.
func (d *Disk) slot(key string) **cell {
	n := len(key)
	if n >= 3 {
		n += int(key[n-1])*5 + int(key[n-3])*3
	}
	return &d.recent[n%len(d.recent)]
}

func (d *Disk) write(kind WriteKind, key string, data []byte) {
	slot := d.slot(key)
	c := *slot
	if c == nil || c.key != key {
		if c = d.cells[key]; c == nil {
			c = &cell{key: key, born: d.listed}
			d.cells[key] = c
			d.touch(c)
		}
		*slot = c
	}
	old, spent := c.value, false
	switch {
	case kind == Append && old != nil && len(data) <= cap(old)-len(old):
		c.value = append(old, data...)
	case kind == Append:
		c.value = append(append(d.buffers.take(max(len(old)+len(data), minLog)), old...), data...)
		spent, c.lent = !c.lent, false
	case kind == Put:
		c.value = append(d.buffers.take(len(data)), data...)
		spent, c.lent = !c.lent, false
	default:
		c.value = nil
		spent, c.lent = !c.lent, false
	}
	if (old == nil) != (c.value == nil) && c.born < d.listed {
		d.touch(c)
	}
	c.unsynced++
	d.unsynced = append(d.unsynced, undo{})
	u := &d.unsynced[len(d.unsynced)-1] // filled in place, which is far quicker than a copy
	u.cell, u.old, u.spent = c, old, spent
	if d.Persist != nil {
		d.writes = append(d.writes, Write{kind, key, c.value[len(c.value)-len(data):]})
	}
}

// Sync implements nodes.Disk.
func (d *Disk) Sync() {
	if len(d.writes) > 0 {
		d.Persist(d.writes)
		d.writes = d.writes[:0]
	}
	d.settle(d.unsynced)
	d.unsynced = d.unsynced[:0]
}

// Unsynced returns the number of writes that a kill would lose.
func (d *Disk) Unsynced() int { return len(d.unsynced) }

// SyncFirst makes the oldest n unsynced writes durable. The simulator uses it
// for a Sync that a pause has put off.
func (d *Disk) SyncFirst(n int) {
	d.settle(d.unsynced[:n])
	d.unsynced = slices.Delete(d.unsynced, 0, n)
}

// settle frees what was kept to take these writes back.
func (d *Disk) settle(writes []undo) {
	for i := range writes {
		u := &writes[i]
		if u.spent && u.old != nil {
			d.buffers.give(u.old)
		}
		d.release(u.cell)
	}
}

// release notes that a write to c is no longer in doubt, and forgets a key that is gone for good.
func (d *Disk) release(c *cell) {
	if c.unsynced--; c.unsynced == 0 && c.value == nil {
		delete(d.cells, c.key)
		*d.slot(c.key) = nil
	}
}

// Crash discards the writes made since the last Sync.
func (d *Disk) Crash() {
	for _, u := range slices.Backward(d.unsynced) {
		u.cell.value, u.cell.lent = u.old, true
		d.touch(u.cell)
		d.release(u.cell)
	}
	d.unsynced, d.writes = d.unsynced[:0], nil
}
