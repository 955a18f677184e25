package sim

import (
	"github.com/shakedown-testbed/shakedown/internal/backends/conduct"
	"github.com/shakedown-testbed/shakedown/internal/seeded"
	"github.com/shakedown-testbed/shakedown/nodes"
)

// markTable counts marks, and knows which are armed.
type markTable struct {
	byName map[string]*markCount
	// recent spares most look-ups the map: marks are reached several times for each
	// message. Each slot has room for two, as a pair that share one would evict each other.
	recent       [256][2]*markCount
	sync, synced *markCount
	armed        []*markCount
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
	slot := uint8(len(name))
	if n := len(name); n >= 2 {
		slot = slot*37 + name[n-1]*3 + name[n-2] + name[n/2]*11
	}
	recent := &t.recent[slot]
	if m := recent[0]; m != nil && m.name == name {
		return m
	}
	if m := recent[1]; m != nil && m.name == name {
		return m
	}
	m := t.byName[name]
	if m == nil {
		m = &markCount{name: name, key: seeded.MixText(0, name)}
		t.byName[name] = m
	}
	recent[0], recent[1] = m, recent[0]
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
