package sim

import (
	"unsafe"

	"github.com/shakedown-testbed/shakedown/internal/backends/conduct"
	"github.com/shakedown-testbed/shakedown/internal/seeded"
	"github.com/shakedown-testbed/shakedown/nodes"
)

// markTable counts marks, and knows which are armed.
type markTable struct {
	byName map[string]*markCount
	// recent spares most look-ups the map: marks are reached several times for each
	// message. Names are mostly constants, so it goes by where they lie in memory.
	// Each slot has room for two, as a pair that share one would evict each other.
	recent       [128][2]recentMark
	sync, synced *markCount
	armed        []*markCount
}

type recentMark struct {
	name  string
	count *markCount
}

func (r *recentMark) is(name string) bool {
	return unsafe.StringData(r.name) == unsafe.StringData(name) && len(r.name) == len(name) && r.count != nil
}

type markCount struct {
	name    string
	key     uint64 // a hash of the name
	reached int
	armed   bool
}

func (t *markTable) open() {
	t.byName = make(map[string]*markCount, 32)
	t.sync, t.synced = t.find(nodes.MarkSync), t.find(nodes.MarkSynced)
}

func (t *markTable) find(name string) *markCount {
	recent := &t.recent[uint64(uintptr(unsafe.Pointer(unsafe.StringData(name))))*0x9e3779b97f4a7c15>>57]
	if recent[0].is(name) {
		return recent[0].count
	}
	if recent[1].is(name) {
		return recent[1].count
	}
	m := t.byName[name]
	if m == nil {
		m = &markCount{name: name, key: seeded.MixText(0, name)}
		t.byName[name] = m
	}
	recent[0], recent[1] = recentMark{name, m}, recent[0]
	return m
}

func (t *markTable) arm(marks []string) {
	for _, m := range t.armed {
		m.armed = false
	}
	t.armed = t.armed[:0]
	for _, name := range marks {
		m := t.find(name)
		m.armed, t.armed = true, append(t.armed, m)
	}
}

func (t *markTable) report(c *conduct.Conductor) {
	for name, m := range t.byName {
		if m.reached > 0 {
			c.Count(name, m.reached)
		}
	}
}
