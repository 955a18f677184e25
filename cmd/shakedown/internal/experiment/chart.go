package experiment

import (
	"fmt"
	"slices"
	"strings"

	"github.com/shakedown-testbed/shakedown/cmd/shakedown/internal/experiment/result"
)

// The plotting area, within the picture of 560 by 330 that page.html draws.
const left, right, top, bottom = 62, 548, 12, 280

// shapes are the markers' outlines, around the origin. page.html has as many colours.
var shapes = []string{
	"M-4.5 0a4.5 4.5 0 1 0 9 0a4.5 4.5 0 1 0-9 0z",
	"M-4-4h8v8h-8z",
	"M0-5.5L5.2 4H-5.2z",
	"M0-5.8L5.8 0L0 5.8L-5.8 0z",
	"M0 5.5L5.2-4H-5.2z",
	"M-2-5.5h4v3.5h3.5v4H2v3.5h-4V2h-3.5v-4H-2z",
	"M5.5 0L-4 5.2V-5.2z",
	"M-5.5 0L4 5.2V-5.2z",
}

// styles gives each name of a series the same shape and colour in all of a page's plots.
type styles map[string]int

// choose returns the style of each name in a plot. Where a page has more names
// than there are styles, it still keeps those of one plot apart.
func (s styles) choose(plot result.Plot) map[string]int {
	chosen, taken := map[string]int{}, map[int]bool{}
	for _, series := range plot.Series {
		if _, known := s[series.Name]; !known {
			s[series.Name] = len(s)
		}
		if _, known := chosen[series.Name]; known {
			continue
		}
		style := s[series.Name] % len(shapes)
		for taken[style] && len(taken) < len(shapes) {
			style = (style + 1) % len(shapes)
		}
		chosen[series.Name], taken[style] = style, true
	}
	return chosen
}

// chart is a plot, laid out.
type chart struct {
	result.Plot
	XTicks, YTicks []tick
	Traces         []trace
	Figures        result.Table
}

// trace is a series, laid out.
type trace struct {
	Label string
	Paper bool
	Style int
	Shape string
	Line  string // the points of a polyline, if it has one
	Dots  []dot
}

type dot struct {
	X, Y    float64
	Whisker string // a path over the spread, if there is one to see
	Tip     string
}

func layOut(plot result.Plot, styles styles) chart {
	var xs, ys []float64
	for _, series := range plot.Series {
		for _, p := range drawable(plot, series) {
			xs, ys = append(xs, p.X), append(ys, p.Low, p.High)
		}
	}
	x, y := newXScale(plot.X, xs, left, right), newScale(plot.Y, ys, bottom, top)
	c := chart{Plot: plot, XTicks: x.labels(), YTicks: y.labels(), Figures: figures(plot, x)}
	chosen := styles.choose(plot)
	for i, series := range plot.Series {
		t := trace{Label: label(series), Paper: series.Paper, Style: chosen[series.Name], Shape: shapes[chosen[series.Name]]}
		var line []string
		for _, p := range drawable(plot, series) {
			d := dot{X: x.at(p.X), Y: y.at(p.Mean), Tip: fmt.Sprintf("%s at %s: %v", t.Label, x.label(p.X), p.Spread)}
			if len(plot.X.Names) == 0 {
				line = append(line, fmt.Sprintf("%g,%g", d.X, d.Y))
			} else { // side by side within their category
				d.X += float64((2*i + 1 - len(plot.Series)) * min(8, (right-left)/len(plot.X.Names)/(2*len(plot.Series)+2)))
			}
			if low, high := y.at(p.Low), y.at(p.High); low-high >= 1 {
				d.Whisker = fmt.Sprintf("M%.1f %gh8m-4 0V%gm-4 0h8", d.X-4, low, high)
			}
			t.Dots = append(t.Dots, d)
		}
		t.Line = strings.Join(line, " ")
		c.Traces = append(c.Traces, t)
	}
	return c
}

// drawable returns the points that have a place on the plot's axes.
func drawable(plot result.Plot, series result.Series) []result.Point {
	var points []result.Point
	for _, p := range series.Points {
		if plot.X.Log && p.X <= 0 || plot.Y.Log && p.Mean <= 0 {
			continue
		}
		if plot.Y.Log && p.Low <= 0 {
			p.Low = p.Mean
		}
		points = append(points, p)
	}
	return points
}

func label(series result.Series) string {
	if series.Paper {
		return series.Name + " (paper)"
	}
	return series.Name
}

// figures returns all of a plot's points as a table, with a row for each x.
func figures(plot result.Plot, x scale) result.Table {
	table := result.Table{Header: []string{plot.X.Label}}
	var xs []float64
	for _, series := range plot.Series {
		table.Header = append(table.Header, label(series))
		for _, p := range series.Points {
			xs = append(xs, p.X)
		}
	}
	slices.Sort(xs)
	for _, at := range slices.Compact(xs) {
		row := []string{x.label(at)}
		for _, series := range plot.Series {
			cell := ""
			if i := slices.IndexFunc(series.Points, func(p result.Point) bool { return p.X == at }); i >= 0 {
				cell = series.Points[i].String()
			}
			row = append(row, cell)
		}
		table.Rows = append(table.Rows, row)
	}
	return table
}
