package runpage

import (
	"cmp"
	"iter"
	"slices"
	"time"

	"github.com/shakedown-testbed/shakedown/internal/render/terminal"
	"github.com/shakedown-testbed/shakedown/internal/render/words"
)

// scene is a picture of lanes along a time axis. The timeline, each finding's
// figure and each agent's journey are scenes, and one script draws them all.
type scene struct {
	From  time.Duration `json:"from"`
	To    time.Duration `json:"to"`
	Lanes []*lane       `json:"-"`               // see encoder
	Rules []item        `json:"rules,omitempty"` // moments marked across all lanes
	// Stops, if set, take the axis off scale: it gives room to each of these
	// moments, so that a millisecond and a minute can both be seen.
	Stops []time.Duration `json:"stops,omitempty"`
	Focus []time.Duration `json:"focus,omitempty"` // the first and last moment to show at first
}

// lane is one row of a scene. A lane with no name goes on with the group of the one above.
type lane struct {
	Name   string `json:"name,omitempty"`
	Height int    `json:"height"`
	Items  []item `json:"-"` // see encoder
	// more follow the Items, and are too many to hold at once.
	more iter.Seq[item]
	// Backdrop lies behind the whole of the lane's group.
	Backdrop []item `json:"backdrop,omitempty"`
	Node     int    `json:"node,omitempty"` // arrows to this node end here
	Echo     int    `json:"echo,omitempty"` // the lane repeats the operations that this node answered
	// A Lifeline is a line for arrows to begin and end on.
	Lifeline bool `json:"lifeline,omitempty"`
	// Elastic lanes share a fixed height among those that have something in view.
	Elastic bool `json:"elastic,omitempty"`
}

// item is one thing in a lane: a span, a mark or an arrow, as its style says.
type item struct {
	At    time.Duration
	For   time.Duration
	Style string // a key of STYLES in paint.js
	Who   string // the client, node or agent
	Label string // drawn where there is room
	Text  string // the whole story; the label if empty
	Node  int    // an arrow's target, or the node that answered
	Pin   int    // its number in a finding's evidence
	// Findings are those that it is evidence for.
	Findings []int
}

// The heights of lanes, in pixels.
const (
	spanHeight  = 22
	markHeight  = 16
	stripHeight = 10
)

// maxText bounds the text of one item.
const maxText = 400

func brief(s string) string { return terminal.Printable(words.Clip(s, maxText)) }

func (it item) end() time.Duration { return it.At + it.For }

// until returns it as a span that ends at t.
func (it item) until(t time.Duration) item {
	it.For = max(0, t-it.At)
	return it
}

// within returns the items that touch a span of time.
func within(items []item, from, to time.Duration) []item {
	var kept []item
	for _, it := range items {
		if it.At <= to && it.end() >= from {
			kept = append(kept, it)
		}
	}
	return kept
}

// stack lays strands, each the items of one client or the like, in as few
// rows as keep them apart, which is how hundreds of short-lived clients fit
// on a screen. Past limit rows, strands overlap.
func stack[S any](strands []S, span func(S) (from, to time.Duration), limit int) (rows [][]S) {
	type spanned struct {
		strand   S
		from, to time.Duration
	}
	all := make([]spanned, len(strands))
	for i, strand := range strands {
		all[i].strand = strand
		all[i].from, all[i].to = span(strand)
	}
	slices.SortStableFunc(all, func(a, b spanned) int { return cmp.Compare(a.from, b.from) })
	var free []time.Duration
	for _, s := range all {
		i := slices.IndexFunc(free, func(t time.Duration) bool { return t < s.from })
		if i < 0 && len(rows) < limit {
			i, rows, free = len(rows), append(rows, nil), append(free, s.from)
		} else if i < 0 {
			i = slices.Index(free, slices.Min(free))
		}
		rows[i], free[i] = append(rows[i], s.strand), max(free[i], s.to)
	}
	return rows
}

// stackItems is stack for items that each stand alone.
func stackItems(name string, items []item, limit int) []*lane {
	var lanes []*lane
	for _, row := range stack(items, func(it item) (from, to time.Duration) { return it.At, it.end() }, limit) {
		lanes = append(lanes, &lane{Height: spanHeight, Items: row})
	}
	return named(name, lanes)
}

// named makes a group of the lanes.
func named(name string, lanes []*lane) []*lane {
	if len(lanes) > 0 {
		lanes[0].Name = name
	}
	return lanes
}

// stopAt takes the scene off scale, with a stop at each end of each item that lies in it.
func (s *scene) stopAt(items []item) {
	s.Stops = append(s.Stops, s.From, s.To)
	for _, it := range items {
		s.Stops = append(s.Stops, it.At, it.end())
	}
	s.Stops = slices.DeleteFunc(s.Stops, func(t time.Duration) bool { return t < s.From || t > s.To })
	slices.Sort(s.Stops)
	s.Stops = slices.Compact(s.Stops)
}

// extent returns the first and last moments of items, of which there is at least one.
func extent(items []item) (from, to time.Duration) {
	from, to = items[0].At, items[0].end()
	for _, it := range items {
		from, to = min(from, it.At), max(to, it.end())
	}
	return from, to
}
