package nightpage

import (
	"slices"

	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/internal/formats/summary"
	"github.com/shakedown-testbed/shakedown/internal/render/words"
)

// maxNights is how many of the latest nights the trend has columns for.
const maxNights = 21

// trend is a table with a column for each night, whose counts are drawn as bars too.
type trend struct {
	Nights  []column
	Rows    []series
	Earlier int // nights that it has no room for
}

type column struct {
	summary.Point
	Verdict history.Verdict
}

type series struct {
	Name string
	Tone history.Verdict // whose colour the bars take, if any
	Bars []bar
}

type bar struct {
	Count   int
	Percent int // of the highest in its series
}

func newTrend(points []summary.Point) *trend {
	if len(points) < 2 {
		return nil
	}
	t := &trend{Earlier: max(len(points)-maxNights, 0)}
	for _, p := range points[t.Earlier:] {
		t.Nights = append(t.Nights, column{p, words.NightVerdict(p.OK)})
	}
	t.add("Unexpected findings", history.Failed, func(p column) int { return p.Unexpected })
	t.add("New findings", "", func(p column) int { return p.New })
	t.add("Known findings", "", func(p column) int { return p.Known })
	t.add("Fixed findings", history.Passed, func(p column) int { return p.Fixed })
	t.add("Seeds", "", func(p column) int { return p.Seeds })
	if slices.ContainsFunc(t.Nights, func(p column) bool { return p.ExploredRuns > 0 }) {
		t.add("Explored runs", "", func(p column) int { return p.ExploredRuns })
	}
	return t
}

func (t *trend) add(name string, tone history.Verdict, count func(column) int) {
	s, highest := series{Name: name, Tone: tone}, 1
	for _, p := range t.Nights {
		highest = max(highest, count(p))
	}
	for _, p := range t.Nights {
		s.Bars = append(s.Bars, bar{count(p), (100*count(p) + highest - 1) / highest})
	}
	t.Rows = append(t.Rows, s)
}

// Label prints the count in the few digits that a column has room for.
func (b bar) Label() string {
	switch {
	case b.Count >= 10_000_000:
		return words.Number(b.Count/1_000_000) + "M"
	case b.Count >= 10_000:
		return words.Number(b.Count/1000) + "k"
	}
	return words.Number(b.Count)
}
