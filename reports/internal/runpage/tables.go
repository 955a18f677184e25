package runpage

import (
	"maps"
	"slices"
	"time"

	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/internal/render/terminal"
	"github.com/shakedown-testbed/shakedown/internal/render/words"
)

const (
	maxRows = 1000 // of a table that the page holds as HTML
	// The page keeps at most maxLogLines, and maxLogText bytes, of the logs:
	// the lines nearest to a finding, or else to the end.
	maxLogLines = 20_000
	maxLogText  = 2 << 20
)

// windowRow is a fault as it happened, and how each side fared.
type windowRow struct {
	item
	Until string
	Sides []words.Side
}

func (c *cluster) windowRows(result *history.Result) []windowRow {
	var rows []windowRow
	for i, fault := range c.faults[:min(len(c.faults), maxRows)] {
		rows = append(rows, windowRow{fault, words.Until(c.h.Windows[i]), words.Sides(c.h, result, i)})
	}
	return rows
}

// missedFaults returns the planned faults that never began.
func missedFaults(h *history.History) []history.Fault {
	began := map[int]bool{}
	for _, w := range h.Windows {
		began[w.Fault] = true
	}
	var missed []history.Fault
	for i, fault := range h.Plan.Faults {
		if !began[i] && len(missed) < maxRows {
			missed = append(missed, fault)
		}
	}
	return missed
}

// latencyRow sums up the workload's operations of one function.
type latencyRow struct {
	F              string
	OK, Fail, Info int
	// Quantiles are the median, the 95th and 99th percentiles and the maximum
	// of those with a definite answer, or nil if none had one.
	Quantiles []time.Duration
}

func latencyRows(ops []history.Op) []latencyRow {
	counts := map[string]latencyRow{}
	latencies := map[string][]time.Duration{}
	for _, op := range ops {
		if op.Phase != history.Main {
			continue
		}
		row := counts[op.F]
		switch op.Outcome {
		case history.OK:
			row.OK++
		case history.Fail:
			row.Fail++
		default:
			row.Info++
		}
		if counts[op.F] = row; op.Outcome == history.OK || op.Outcome == history.Fail {
			latencies[op.F] = append(latencies[op.F], op.Completed-op.Invoked)
		}
	}
	var rows []latencyRow
	for _, f := range slices.Sorted(maps.Keys(counts)) {
		row, sorted := counts[f], latencies[f]
		if row.F = f; len(sorted) > 0 {
			slices.Sort(sorted)
			for _, percent := range []int{50, 95, 99, 100} {
				row.Quantiles = append(row.Quantiles, sorted[(len(sorted)*percent+99)/100-1])
			}
		}
		rows = append(rows, row)
	}
	return rows[:min(len(rows), maxRows)]
}

func (c *cluster) logItems(ev evidence) []item {
	logs := c.h.Logs
	indexes := make([]int, len(logs))
	for i := range indexes {
		indexes[i] = i
	}
	for keep := maxLogLines; ; keep /= 2 {
		indexes = nearest(indexes, keep, func(i int) time.Duration { return ev.distance(logs[i].At, c.to) })
		items, size := []item{}, 0
		for _, line := range words.Pick(logs, indexes) {
			text := terminal.Printable(words.Clip(line.Text, 5*maxText))
			items, size = append(items, item{At: line.At, Who: line.Node.String(), Text: text}), size+len(text)
		}
		if size <= maxLogText {
			return items
		}
	}
}
