package nap

import (
	"fmt"
	"slices"
	"strconv"

	"github.com/shakedown-testbed/shakedown/cmd/shakedown/internal/experiment/result"
	"github.com/shakedown-testbed/shakedown/history"
)

func (f figures) tables() []result.Table {
	var tables []result.Table
	for _, operation := range operations {
		table := result.Table{Title: "Cost of a " + operation + " in ms", Header: []string{"guards"}}
		for _, m := range modes {
			table.Header = append(table.Header, string(m))
		}
		for guards := range maxGuards + 1 {
			row := []string{strconv.Itoa(guards)}
			for _, m := range modes {
				row = append(row, f[point{m, operation, guards}].String())
			}
			table.Rows = append(table.Rows, row)
		}
		tables = append(tables, table)
	}
	moves := &tables[0]
	moves.Header = append(moves.Header, "the paper")
	for guards, cost := range table2 {
		moves.Rows[guards] = append(moves.Rows[guards], result.Number(cost))
	}
	return tables
}

func (f figures) plots(s setup) []result.Plot {
	var plots []result.Plot
	for _, operation := range operations {
		plot := result.Plot{Title: "Cost of a " + operation, X: result.Axis{Label: "rear guards"}, Y: result.Axis{Label: "ms"}}
		for _, m := range modes {
			series := result.Series{Name: string(m)}
			for guards := range maxGuards + 1 {
				series.Add(float64(guards), f[point{m, operation, guards}])
			}
			plot.Series = append(plot.Series, series)
		}
		if slices.Equal(f.byGuards(published, operation), f.byGuards(repaired, operation)) {
			plot.Caption = "The published and the repaired variant cost the same, so their lines coincide."
		}
		plots = append(plots, plot)
	}
	paper := table2
	if s.backend == history.Docker {
		plots[0].Caption = "The paper's figures are scaled to this machine's move with no guard."
		paper = nil
		for _, cost := range table2 {
			paper = append(paper, cost/table2[0]*f[point{published, "move", 0}].Mean)
		}
	}
	plots[0].Series = append(plots[0].Series, result.PaperSeries(string(published), []float64{0, 1, 2, 3, 4}, paper))
	return plots
}

func (f figures) notes(s setup) []string {
	const guards = 2
	notes := []string{
		"With g guards, a move takes g+1 messages down the line and the stable message back: g+2 in all, or one with no guard. " +
			"So the first guard costs two messages, and each further one costs one. The paper's guard costs 1.6 times its whole unguarded move, " +
			"which a chain of equal messages cannot give. It does not say where the rest of the time goes.",
		fmt.Sprintf("The repair also waits for the guard that leaves. That is one more message for a move, or two with no guard: %s against %s ms with %d guards. "+
			"No guard leaves in a checkpoint, which costs the same in both variants.",
			result.Number(f[point{repaired, "move", guards}].Mean), result.Number(f[point{published, "move", guards}].Mean), guards),
		"An optimistic action runs while its briefcase is broadcast, and waits for the rest at its end. So it hides the broadcast or its own work, whichever is shorter.",
	}
	if s.backend == history.Docker {
		notes = append(notes, "In containers a pad's message leaves only when the controller has stamped the events before it. "+
			"The figures include that round trip and the lateness of timers, and depend on the machine and its load.")
	}
	return notes
}
