package stage

import (
	"fmt"
	"math"
	"strconv"

	"github.com/shakedown-testbed/shakedown/cmd/shakedown/internal/experiment/result"
)

// name is how tables and plots call a scheme's variant.
func name(scheme, variant string) string {
	if variant == published {
		return scheme
	}
	return scheme + " repaired"
}

func (f figures) tables() []result.Table {
	var tables []result.Table
	for _, s := range f.sweeps() {
		table := result.Table{Title: s.title + ": ms of replication and consensus for a stage", Header: append([]string{s.axis, "variant"}, schemes...)}
		for i, at := range s.settings {
			for _, variant := range variants {
				row := []string{strconv.Itoa(int(s.xs[i])), variant}
				for _, scheme := range schemes {
					row = append(row, f.at[point{scheme, variant, at}].String())
				}
				table.Rows = append(table.Rows, row)
			}
		}
		tables = append(tables, table)
	}
	return tables
}

// String gives the overhead, and how many tours ended unless all did.
func (f figure) String() string {
	switch f.overhead.N {
	case f.tours:
		return f.overhead.String()
	case 0:
		return fmt.Sprintf("0 of %d end", f.tours)
	}
	return fmt.Sprintf("%s; %d of %d end", result.Number(f.overhead.Mean), f.overhead.N, f.tours)
}

func (f figures) plots() []result.Plot {
	plots := []result.Plot{f.growthPlot(), f.savingPlot()}
	for _, s := range f.sweeps() {
		plots = append(plots, f.sweepPlot(s))
	}
	return append(plots, f.endingPlot())
}

func (f figures) sweepPlot(s sweep) result.Plot {
	plot := result.Plot{Title: s.title, X: result.Axis{Label: s.axis}, Y: result.Axis{Label: "replication and consensus, ms a stage"}}
	variant := published
	if s.settings[0].failing {
		variant, plot.Caption = repaired, "The repaired variant, all of whose tours end."
	}
	for _, scheme := range schemes {
		series := result.Series{Name: name(scheme, variant)}
		for i, at := range s.settings {
			series.Add(s.xs[i], f.at[point{scheme, variant, at}].overhead)
		}
		plot.Series = append(plot.Series, series)
	}
	return plot
}

// overMembers returns a series of one figure with 3, 5 and 7 members.
func overMembers(name string, s setting, y func(setting) float64) result.Series {
	series := result.Series{Name: name}
	for _, at := range byMembers(s, "").settings {
		series.Add(float64(at.members), result.SpreadOf(y(at)))
	}
	return series
}

func (f figures) growthPlot() result.Plot {
	plot := result.Plot{Title: "Growth with the members, beside the paper's", X: result.Axis{Label: "members"}, Y: result.Axis{Label: "% more than with 3 members"}}
	for _, scheme := range schemes {
		plot.Series = append(plot.Series, overMembers(scheme, f.usual, func(s setting) float64 { return f.growth(scheme, s) }))
	}
	ends := []float64{3, 7}
	plot.Series = append(plot.Series,
		result.PaperSeries(syncRep, ends, []float64{0, paperSyncGrowth}), result.PaperSeries(lazyRep, ends, []float64{0, paperLazyGrowth}))
	return plot
}

func (f figures) savingPlot() result.Plot {
	const failingLazy = "lazy-rep repaired, with failures"
	saving := func(scheme, variant string) func(setting) float64 {
		return func(s setting) float64 { return f.saving(scheme, variant, s) }
	}
	return result.Plot{
		Title: "Saving over sync-rep, beside the paper's", X: result.Axis{Label: "members"}, Y: result.Axis{Label: "% of sync-rep's time"},
		Caption: "For lazy-rep with failures, the paper's text gives only the range between the two dashed lines.",
		Series: []result.Series{
			overMembers(asyncRep, f.usual, saving(asyncRep, published)),
			overMembers(lazyRep, f.usual, saving(lazyRep, published)),
			overMembers(failingLazy, f.usual.withFailures(), saving(lazyRep, repaired)),
			result.PaperSeries(asyncRep, []float64{3}, []float64{paperAsyncSaving}),
			result.PaperSeries("least with failures", []float64{3, 7}, []float64{paperLeastSaving, paperLeastSaving}),
			result.PaperSeries("most with failures", []float64{3, 7}, []float64{paperMostSaving, paperMostSaving}),
		},
	}
}

func (f figures) endingPlot() result.Plot {
	plot := result.Plot{
		Title: "Tours that end under failures, as published", X: result.Axis{Label: "members"}, Y: result.Axis{Label: "% of tours"},
		Caption: "The others block for good. The paper reports a time for every point.",
	}
	for _, scheme := range schemes {
		plot.Series = append(plot.Series, overMembers(scheme, f.usual.withFailures(), func(s setting) float64 {
			at := f.at[point{scheme, published, s}]
			return 100 * float64(at.overhead.N) / float64(at.tours)
		}))
	}
	return plot
}

func (f figures) notes() []string {
	var repair float64
	for p := range f.at {
		if !p.failing && p.variant == repaired {
			repair = max(repair, math.Abs(f.ms(p.scheme, repaired, p.setting)-f.ms(p.scheme, published, p.setting)))
		}
	}
	return []string{
		"A stage of sync-rep waits for 2k copies and 2k+1 migrations, so from 3 to 7 members its time grows by 133% if migrations dominate, and by 200% if copies do. " +
			"lazy-rep waits for one copy, one migration and one round trip, whatever k is. The paper puts its growth down to the wait for more votes, whose cost it does not give.",
		"async-rep makes one copy more than sync-rep, and hides the whole task behind its migrations. The paper's explanation of why it loses would need a copy (20 ms) to take longer than the task (100 ms).",
		"As published, a member that fails stays dead. A stage of sync-rep or async-rep blocks when more than k of its members fail, which twenty stages at a chance of 0.1 make likely enough. " +
			"lazy-rep never replaces its consensus agents, so each is more likely dead than alive after seven stages, and once all are, a single failure blocks it.",
		fmt.Sprintf("Without failures the repair sends no extra message, and changes no figure by more than %s ms a stage. It also syncs each copy and each vote to disk, which the cost model does not charge for.", result.Number(repair)),
	}
}
