package psr

import (
	"fmt"
	"strconv"

	"github.com/shakedown-testbed/shakedown/cmd/shakedown/internal/experiment/result"
)

// offered returns the requests a second that a load of agents brings.
func offered(load int) float64 { return float64(load) * (1 + maxRequests) / 2 }

// saturated reports whether a point's load is more than its scheme can serve.
func (f figures) saturated(p point) bool {
	return offered(p.load) > f[point{p.scheme, p.replicas, 0}].Mean
}

func (f figures) tables() []result.Table {
	times := result.Table{
		Title:  "Mean response time in ms (lowest–highest seed). * The load exceeds the capacity, so the queue grows for as long as agents arrive.",
		Header: []string{"agents/s", "replicas"},
	}
	capacity := result.Table{Title: "Capacity in requests a second", Header: []string{"replicas"}}
	for _, s := range schemes {
		times.Header, capacity.Header = append(times.Header, string(s)), append(capacity.Header, string(s))
	}
	for _, load := range loads {
		for _, replicas := range replicaCounts {
			row := []string{strconv.Itoa(load), strconv.Itoa(replicas)}
			for _, s := range schemes {
				p := point{s, replicas, load}
				if row = append(row, f[p].String()); f.saturated(p) {
					row[len(row)-1] += " *"
				}
			}
			times.Rows = append(times.Rows, row)
		}
	}
	for _, replicas := range replicaCounts {
		row := []string{strconv.Itoa(replicas)}
		for _, s := range schemes {
			row = append(row, f[point{s, replicas, 0}].String())
		}
		capacity.Rows = append(capacity.Rows, row)
	}
	return []result.Table{times, capacity}
}

func (f figures) plots() []result.Plot {
	var plots []result.Plot
	for i, load := range paperLoads {
		plots = append(plots, f.plot(load, fmt.Sprintf("%d agents a second (the paper's figure %d)", load, 4+i), result.Axis{Label: "response time, ms", Log: true}))
	}
	light := f.plot(lightLoad, fmt.Sprintf("%d agents a second", lightLoad), result.Axis{Label: "response time, ms"})
	light.Caption = "A load that the paper does not have, and that every scheme can serve."

	capacity := f.plot(0, "Capacity, and the paper's loads", result.Axis{Label: "requests a second"})
	capacity.Caption = fmt.Sprintf("The rate at which %d agents that arrive together are served. Below a dashed line, a scheme cannot keep up with that load.", crowd)
	ends := []float64{float64(replicaCounts[0]), float64(replicaCounts[len(replicaCounts)-1])}
	for _, load := range paperLoads {
		capacity.Series = append(capacity.Series, result.PaperSeries(fmt.Sprintf("%d agents/s", load), ends, []float64{offered(load), offered(load)}))
	}
	return append(plots, light, capacity)
}

func (f figures) plot(load int, title string, y result.Axis) result.Plot {
	plot := result.Plot{Title: title, X: result.Axis{Label: "replicas"}, Y: y}
	for _, s := range schemes {
		series := result.Series{Name: string(s)}
		for _, replicas := range replicaCounts {
			series.Add(float64(replicas), f[point{s, replicas, load}])
		}
		plot.Series = append(plot.Series, series)
	}
	return plot
}

func (f figures) notes() []string {
	over, all := 0, 0
	for p := range f {
		if p.load != 0 && p.load != lightLoad && p.scheme != psrDRepaired {
			if all++; f.saturated(p) {
				over++
			}
		}
	}
	const replicas = 5
	published, repaired := point{psrD, replicas, lightLoad}, point{psrDRepaired, replicas, lightLoad}
	return []string{
		fmt.Sprintf("The paper's costs cannot carry the paper's loads: at %d of the %d points the scheme is offered more than it can serve. "+
			"There is then no mean response time to converge on. The figures still rank the schemes, but their size comes from the length of the run.", over, all),
		"For each request, the primary of psr-c spends 1 ms, and 0.561 ms on each backup. The primary of psr-n spends that, and 0.561 ms more on each request that is forwarded. " +
			"psr-n can win only by overlapping requests where psr-c's primary waits for acknowledgements, and with more replicas its primary never waits: " +
			"the first acknowledgement is back before the last update has left. The primary of psr-d multicasts only its own agents' updates, and so spends under 2.7 ms with any number of replicas.",
		fmt.Sprintf("The repair of psr-d makes a backup wait for the update before its own. With %d replicas, the response time at %d agents a second goes from %s to %s ms, and the capacity from %s to %s requests a second.",
			replicas, lightLoad, result.Number(f[published].Mean), result.Number(f[repaired].Mean),
			result.Number(f[point{psrD, replicas, 0}].Mean), result.Number(f[point{psrDRepaired, replicas, 0}].Mean)),
	}
}
