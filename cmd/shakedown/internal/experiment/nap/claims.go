package nap

import (
	"fmt"
	"math"
	"strings"

	"github.com/shakedown-testbed/shakedown/cmd/shakedown/internal/experiment/result"
)

// The line that section 5 prints as the fit to table 2.
const printedBase, printedSlope = 51.6, 87.5

// line is a least-squares fit to costs at 0, 1, 2... guards.
type line struct{ base, slope, r2 float64 }

func fit(costs []float64) line {
	meanX, meanY := float64(len(costs)-1)/2, result.SpreadOf(costs...).Mean
	var xx, xy, yy float64
	for guards, cost := range costs {
		x, y := float64(guards)-meanX, cost-meanY
		xx, xy, yy = xx+x*x, xy+x*y, yy+y*y
	}
	return line{base: meanY - xy/xx*meanX, slope: xy / xx, r2: xy * xy / (xx * yy)}
}

func (l line) String() string {
	return fmt.Sprintf("%s + %sg ms", result.Number(l.base), result.Number(l.slope))
}

// byGuards returns the costs of an operation with 0 to 4 guards.
func (f figures) byGuards(m mode, operation string) []float64 {
	costs := make([]float64, maxGuards+1)
	for guards := range costs {
		costs[guards] = f[point{m, operation, guards}].Mean
	}
	return costs
}

// Costs are compared as multiples of a move with no guard, which mean the same on any machine.
func (f figures) claims() []result.Claim {
	moves := f.byGuards(published, "move")
	ours, theirs := fit(moves), fit(table2)
	perGuard, theirsPerGuard := ours.slope/moves[0], printedSlope/table2[0]
	return []result.Claim{
		{
			Claim: "The cost of a move is linear in the number of guards.",
			Paper: fmt.Sprintf("R² = %.3f", theirs.r2), Measured: fmt.Sprintf("%v, R² = %.3f", ours, ours.r2),
			Holds: ours.slope > 0 && ours.r2 >= 0.95, Rule: "a rising line explains 95% of the variance",
		},
		matchesTable2(moves),
		{
			Claim: "Each guard adds 1.6 times the cost of an unguarded move.",
			Paper: "87.5 against 54 ms", Measured: fmt.Sprintf("%.2f times: %s against %s ms", perGuard, result.Number(ours.slope), result.Number(moves[0])),
			Holds: near(perGuard, theirsPerGuard), Rule: "within a quarter of the paper's ratio",
		},
		{
			Claim: "The line printed in the paper is the least-squares fit to its table.",
			Paper: line{base: printedBase, slope: printedSlope}.String(), Measured: "its table gives " + theirs.String(),
			Holds: math.Abs(theirs.base-printedBase) < 0.5 && math.Abs(theirs.slope-printedSlope) < 0.5, Rule: "equal but for the table's rounding",
		},
		{
			Claim: "With few guards, the broadcast is subsumed by the cost of the move.",
			Paper: "it says so, but its table goes from 54 to 138 ms with one guard", Measured: fmt.Sprintf("from %s to %s ms", result.Number(moves[0]), result.Number(moves[1])),
			Holds: near(moves[1], moves[0]), Rule: "one guard adds less than a quarter",
		},
		f.optimismHelps("spawn"),
		f.optimismHelps("checkpoint"),
	}
}

func near(ours, theirs float64) bool { return math.Abs(ours-theirs) <= theirs/4 }

func matchesTable2(moves []float64) result.Claim {
	c := result.Claim{
		Claim: "With 1 to 4 guards, a move costs the multiples of an unguarded one that table 2 gives.",
		Holds: true, Rule: "each within a quarter of the paper's",
	}
	var ours, theirs []string
	for guards := 1; guards <= maxGuards; guards++ {
		our, their := moves[guards]/moves[0], table2[guards]/table2[0]
		c.Holds = c.Holds && near(our, their)
		ours, theirs = append(ours, fmt.Sprintf("%.1f", our)), append(theirs, fmt.Sprintf("%.1f", their))
	}
	c.Measured, c.Paper = strings.Join(ours, ", "), strings.Join(theirs, ", ")
	return c
}

func (f figures) optimismHelps(operation string) result.Claim {
	waiting, eager := f.byGuards(published, operation), f.byGuards(optimistic, operation)
	holds := true
	for guards := 1; guards <= maxGuards; guards++ {
		holds = holds && eager[guards] < waiting[guards]
	}
	return result.Claim{
		Claim: "An optimistic start hides part of the cost of a " + operation + ".", Paper: "at least some",
		Measured: fmt.Sprintf("from %s to %s ms with 1 guard, and from %s to %s with %d", result.Number(waiting[1]), result.Number(eager[1]),
			result.Number(waiting[maxGuards]), result.Number(eager[maxGuards]), maxGuards),
		Holds: holds, Rule: "it is cheaper with every number of guards from 1 on",
	}
}
