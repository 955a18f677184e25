package marp

import (
	"fmt"
	"strconv"

	"github.com/shakedown-testbed/shakedown/cmd/shakedown/internal/experiment/result"
)

var gapAxis = result.Axis{Label: "mean time between a server's requests, ms", Log: true}

func (f figures) tables() []result.Table {
	times := result.Table{
		Title:  "Mean times in ms (lowest–highest seed), over the runs that committed every write",
		Header: []string{"servers", "ms apart", "published: % committed", "ALT", "ATT", "repaired: ALT", "ATT"},
	}
	for _, servers := range sizes {
		for _, gap := range gaps {
			p, r := point{published, servers, gap}, point{repaired, servers, gap}
			times.Rows = append(times.Rows, []string{
				strconv.Itoa(servers), strconv.Itoa(gap), f.of(p, completed).String(),
				f.of(p, lockTime).String(), f.of(p, totalTime).String(), f.of(r, lockTime).String(), f.of(r, totalTime).String(),
			})
		}
	}
	visits := result.Table{Title: "PRK: percentage of locks won after K visits, with 5 servers (repaired)", Header: []string{"ms apart", "K=3", "K=4", "K=5"}}
	for _, gap := range gaps {
		p := point{repaired, 5, gap}
		visits.Rows = append(visits.Rows, []string{strconv.Itoa(gap), f.of(p, share(3)).String(), f.of(p, share(4)).String(), f.of(p, share(5)).String()})
	}
	return []result.Table{times, visits}
}

func (f figures) series(name, variant string, servers int, what figure) result.Series {
	s := result.Series{Name: name}
	for _, gap := range gaps {
		s.Add(float64(gap), f.of(point{variant, servers, gap}, what))
	}
	return s
}

func (f figures) plots() []result.Plot {
	visits := result.Plot{
		Title: "Visits to win the lock, with 5 servers (the paper's figure 4)", X: gapAxis, Y: result.Axis{Label: "% of locks (PRK)"},
		Caption: fmt.Sprintf("The repaired variant. The paper's one figure is that K=5 passes a half at %d ms, and the length of a visit is fitted to it.", turningPoint),
	}
	for k := 3; k <= 5; k++ {
		visits.Series = append(visits.Series, f.series(fmt.Sprintf("K=%d", k), repaired, 5, share(k)))
	}
	visits.Series = append(visits.Series, result.PaperSeries("K=5", []float64{turningPoint}, []float64{50}))

	progress := result.Plot{
		Title: "Writes that the published variant commits", X: gapAxis, Y: result.Axis{Label: "% of writes"},
		Caption: "The rest wait for ever behind a tie that its rule does not break. The repaired variant commits all.",
	}
	for _, servers := range sizes {
		progress.Series = append(progress.Series, f.series(nameSeries(published, servers), published, servers, completed))
	}
	return []result.Plot{
		f.timePlot("Time to get the lock (the paper's figure 2)", "ALT, ms", lockTime),
		f.timePlot("Total time (the paper's figure 3)", "ATT, ms", totalTime),
		visits, progress,
	}
}

func nameSeries(variant string, servers int) string { return fmt.Sprintf("%d, %s", servers, variant) }

func (f figures) timePlot(title, label string, what figure) result.Plot {
	plot := result.Plot{
		Title: title, X: gapAxis, Y: result.Axis{Label: label},
		Caption: "By the number of servers. The published variant is drawn only where it commits every write at every load; the repaired one may hide its line.",
	}
	for _, servers := range sizes {
		if f.judged(servers) == published {
			plot.Series = append(plot.Series, f.series(nameSeries(published, servers), published, servers, what))
		}
		plot.Series = append(plot.Series, f.series(nameSeries(repaired, servers), repaired, servers, what))
	}
	return plot
}

func (f figures) notes() []string {
	busiest := gaps[0]
	total := func(variant string, gap int) string {
		return result.Number(f.of(point{variant, 3, gap}, totalTime).Mean)
	}
	return []string{
		fmt.Sprintf("The cost of the repair shows with 3 servers, where both variants run. ATT goes from %s to %s ms at %d ms between requests, and from %s to %s ms at %d ms. "+
			"A repaired agent visits a majority before it breaks a tie; ballots ride on messages that both variants send.",
			total(published, busiest), total(repaired, busiest), busiest, total(published, turningPoint), total(repaired, turningPoint), turningPoint),
		fmt.Sprintf("ATT exceeds ALT by two round trips, %v: the check for the most recent copy, and UPDATE. The paper finds that messages, not visits, take most of the total time. "+
			"That is a property of its agent platform, whose costs it does not give, and is not judged here.", 4*latency),
	}
}
