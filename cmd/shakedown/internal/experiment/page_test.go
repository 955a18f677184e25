package experiment

import (
	"io"
	"math"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/shakedown-testbed/shakedown/cmd/shakedown/internal/experiment/result"
	"github.com/shakedown-testbed/shakedown/internal/dev/rendertest"
)

func sample(text string) *result.Result {
	ours := result.Series{Name: text}
	ours.Add(0, result.SpreadOf(50, 60))
	ours.Add(1, result.SpreadOf(140))
	series := []result.Series{ours, result.PaperSeries(text, []float64{0, 1}, []float64{54, 138})}
	return &result.Result{
		Experiment: text, Paper: text, Method: text, Notes: []string{text},
		Claims:     []result.Claim{{Claim: text, Paper: text, Measured: text, Rule: text, Holds: true}, {Claim: text}},
		Parameters: []result.Parameter{{Name: text, Value: text, Source: result.Source(text), Why: text}},
		Tables:     []result.Table{{Title: text, Header: []string{text}, Rows: [][]string{{text}}}},
		Plots: []result.Plot{
			{Title: text, Caption: text, X: result.Axis{Label: text}, Y: result.Axis{Label: text}, Series: series},
			{X: result.Axis{Names: []string{text, text}}, Y: result.Axis{Log: true}, Series: series},
			{Title: "nothing was measured", Series: []result.Series{{}}},
		},
	}
}

func render(t *testing.T, r *result.Result) string {
	var page strings.Builder
	rendertest.Check(t, WritePage(&page, r))
	return page.String()
}

func TestPageTellsAllInWords(t *testing.T) {
	page := render(t, sample("move"))
	for _, want := range []string{
		"Claims that hold: 1 of 2", ">holds<", ">does not hold<", "<code>shakedown experiment move</code>",
		"move (paper)", "<td>55.0 (50.0–60.0)</td><td>54.0</td>", `class="whisker"`, "log scale",
	} {
		if !strings.Contains(page, want) {
			t.Errorf("the page lacks %q", want)
		}
	}
	for _, wrong := range []string{"NaN", "Inf", "ZgotmplZ"} {
		if strings.Contains(page, wrong) {
			t.Errorf("the page holds %s", wrong)
		}
	}
}

func TestTextStaysText(t *testing.T) {
	b := rendertest.NewBrowser(t)
	b.Show(func(w io.Writer) error { return WritePage(w, sample(rendertest.Hostile)) })
	b.ShowsHostileText()
}

func TestEveryPointIsInsideThePlot(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		number := rapid.Custom(func(t *rapid.T) float64 {
			return float64(rapid.IntRange(-20, 1000).Draw(t, "digits")) * math.Pow10(rapid.IntRange(-4, 4).Draw(t, "power"))
		})
		plot := result.Plot{X: result.Axis{Log: rapid.Bool().Draw(t, "log x")}, Y: result.Axis{Log: rapid.Bool().Draw(t, "log y")}}
		var series result.Series
		for _, x := range rapid.SliceOfN(number, 0, 12).Draw(t, "xs") {
			series.Add(x, result.SpreadOf(rapid.SliceOfN(number, 0, 3).Draw(t, "ys")...))
		}
		plot.Series = []result.Series{series}
		c := layOut(plot, styles{})
		for _, d := range c.Traces[0].Dots {
			if inside := left <= d.X && d.X <= right && top <= d.Y && d.Y <= bottom; !inside {
				t.Fatalf("%+v", d)
			}
		}
		if len(c.XTicks) < 2 || len(c.YTicks) < 2 || len(c.YTicks) > 15 {
			t.Fatalf("ticks %v and %v", c.XTicks, c.YTicks)
		}
	})
}

func TestTicksAreRound(t *testing.T) {
	for _, c := range []struct {
		log       bool
		low, high float64
		want      string
	}{
		{false, 0.12, 0.58, "0 0.1 0.2 0.3 0.4 0.5 0.6"},
		{false, -30, 405, "-100 0 100 200 300 400 500"},
		{true, 4.7, 545, "2 5 10 20 50 100 200 500 1000"},
		{true, 0.5, 70_000, "0.1 1 10 100 1000 10000 100000"},
	} {
		var labels []string
		for _, tick := range newScale(result.Axis{Log: c.log}, []float64{c.low, c.high}, 0, 100).labels() {
			labels = append(labels, tick.Label)
		}
		if got := strings.Join(labels, " "); got != c.want {
			t.Errorf("%v to %v has the ticks %s, want %s", c.low, c.high, got, c.want)
		}
	}
}

func TestNamesKeepTheirStyleAndNeverShareOneInAPlot(t *testing.T) {
	plotOf := func(names string) (plot result.Plot) {
		for name := range strings.FieldsSeq(names) {
			plot.Series = append(plot.Series, result.Series{Name: name})
		}
		return plot
	}
	s := styles{}
	first, second := s.choose(plotOf("a b c d e f g h")), s.choose(plotOf("c a i"))
	if first["c"] != second["c"] || slices.Contains([]int{second["a"], second["c"]}, second["i"]) {
		t.Errorf("%v, then %v", first, second)
	}
}
