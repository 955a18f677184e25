package runpage

import (
	"cmp"
	"encoding/json"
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
	Lanes []*lane       `json:"lanes"`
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
	Items  []item `json:"items,omitempty"`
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

// MarshalJSON writes the arguments of Item in axis.js. A page may have
// hundreds of thousands of items, and arrays are much faster to read than objects.
func (it item) MarshalJSON() ([]byte, error) {
	cells := []any{it.At, it.For, it.Style, it.Who, it.Label, it.Node}
	if it.Text != "" || it.Pin != 0 || it.Findings != nil {
		cells = append(cells, it.Text, it.Pin, it.Findings)
	}
	return json.Marshal(cells)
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
// lanes as keep them apart, which is how hundreds of short-lived clients fit
// on a screen. Past limit lanes, strands overlap.
func stack(name string, strands [][]item, limit int) []*lane {
	slices.SortStableFunc(strands, func(a, b []item) int { return cmp.Compare(a[0].At, b[0].At) })
	var lanes []*lane
	var free []time.Duration
	for _, strand := range strands {
		i := slices.IndexFunc(free, func(t time.Duration) bool { return t < strand[0].At })
		if i < 0 && len(lanes) < limit {
			i, lanes, free = len(lanes), append(lanes, &lane{Height: spanHeight}), append(free, strand[0].At)
		} else if i < 0 {
			i = slices.Index(free, slices.Min(free))
		}
		lanes[i].Items = append(lanes[i].Items, strand...)
		for _, it := range strand {
			free[i] = max(free[i], it.end())
		}
	}
	if len(lanes) > 0 {
		lanes[0].Name = name
	}
	return lanes
}

// stackItems is stack for items that each stand alone.
func stackItems(name string, items []item, limit int) []*lane {
	return stack(name, slices.Collect(slices.Chunk(items, 1)), limit)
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
