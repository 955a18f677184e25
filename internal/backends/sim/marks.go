package sim

import (
	"slices"

	"github.com/shakedown-testbed/shakedown/internal/backends/conduct"
)

// markTable counts marks, and knows which are armed.
type markTable struct {
	byName map[string]*markCount
	// recent spares most look-ups the map: marks are reached several times for each message.
	recent [64]*markCount
	armed  []string
}

type markCount struct {
	name    string
	reached int
}

// reach counts a mark, and reports whether it is armed.
func (t *markTable) reach(name string) bool {
	slot := len(name)
	if slot >= 2 {
		slot = slot*7 + int(name[slot-1])*3 + int(name[slot-2]) + int(name[slot/2])*5
	}
	m := t.recent[slot%len(t.recent)]
	if m == nil || m.name != name {
		if m = t.byName[name]; m == nil {
			if t.byName == nil {
				t.byName = map[string]*markCount{}
			}
			m = &markCount{name: name}
			t.byName[name] = m
		}
		t.recent[slot%len(t.recent)] = m
	}
	m.reached++
	return len(t.armed) > 0 && slices.Contains(t.armed, name)
}

func (t *markTable) arm(marks []string) { t.armed = marks }

func (t *markTable) report(c *conduct.Conductor) {
	for name, m := range t.byName {
		c.Count(name, m.reached)
	}
}
