package runpage

import (
	"cmp"
	"maps"
	"slices"
	"strings"

	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/internal/render/words"
)

const (
	maxMessages     = 30_000
	maxMessageKinds = 40 // that have a switch of their own
	lifelineHeight  = 38
)

// messageKind is a switch of the message diagram.
type messageKind struct {
	Name  string
	Count int
	// Routine messages mostly repeat themselves, as heartbeats do. They are hidden at first.
	Routine bool
}

// messageItems returns the history's messages as arrows, each labelled with its kind.
func (c *cluster) messageItems() ([]item, []messageKind) {
	var items []item
	counts, novel := map[string]int{}, map[string]int{}
	seen := map[history.Message]bool{}
	for _, m := range c.h.Messages[:min(len(c.h.Messages), maxMessages)] {
		if !c.nodes.Has(m.From) || !c.nodes.Has(m.To) {
			continue
		}
		it := c.messageItem(m)
		items = append(items, it)
		counts[it.Label]++
		if m.Sent, m.Arrived = 0, 0; !seen[m] {
			seen[m] = true
			novel[it.Label]++
		}
	}
	var kinds []messageKind
	for _, name := range slices.Sorted(maps.Keys(counts)) {
		kinds = append(kinds, messageKind{name, counts[name], 2*novel[name] < counts[name] && len(counts) > 1})
	}
	slices.SortStableFunc(kinds, func(a, b messageKind) int { return cmp.Compare(b.Count, a.Count) })
	return items, kinds[:min(len(kinds), maxMessageKinds)]
}

func (c *cluster) messageItem(m history.Message) item {
	it := item{At: m.Sent, Style: "message", Who: m.From.String(), Label: brief(m.Kind), Node: m.To.Number()}
	fate := ""
	switch {
	case m.Arrived >= history.Forever:
		it.Style, fate = "dropped", ", which never arrives"
	case slices.ContainsFunc(c.h.Windows, func(w history.Window) bool {
		return w.Cuts.Blocks(m.From, m.To) && w.Began <= m.Arrived && w.Lifted > m.Sent
	}):
		it.Style, fate = "held", ", which a partition holds back until "+words.Time(m.Arrived)
	default:
		it = it.until(m.Arrived)
	}
	it.Text = brief(strings.TrimSuffix("sends "+m.Kind+" to "+m.To.String()+fate+": "+m.Text, ": "))
	return it
}

// messageScene returns the lifelines and the pins of a finding. The script
// adds the messages, which all such scenes share.
func (c *cluster) messageScene(x *explanation) *scene {
	s := c.scene(c.from, c.to, c.faults)
	for id := range c.nodes.All() {
		var pins []item
		for _, step := range x.Steps {
			if step.node == id {
				step.Style, step.Label, step.For = "pin", "", 0
				pins = append(pins, step.item)
			}
		}
		line := c.nodeLane(s, id, pins)
		line.Height, line.Lifeline = lifelineHeight, true
		s.Lanes = append(s.Lanes, line)
	}
	return s
}
