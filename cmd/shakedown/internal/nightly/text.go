package nightly

import (
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"

	"github.com/shakedown-testbed/shakedown/internal/formats/shell"
	"github.com/shakedown-testbed/shakedown/internal/formats/summary"
	"github.com/shakedown-testbed/shakedown/internal/render/terminal"
	"github.com/shakedown-testbed/shakedown/internal/render/words"
)

// Print prints the cases, the findings that the suite does not expect, the warnings, and the night's verdict.
func Print(w io.Writer, n *summary.Night) {
	var rows [][]string
	for _, c := range words.Cases(n) {
		outcome := words.Verdicts(c.Counted())
		if c.Status != summary.Expected {
			outcome = c.Reason
		}
		rows = append(rows, []string{c.Name, string(c.Status), string(c.Expect), words.Number(c.Seeds), words.Number(c.Explored.Runs), outcome})
	}
	rows = append([][]string{{"case", "status", "expects", "seeds", "explored", "outcome"}}, rows...)
	if n.Explored.Runs == 0 {
		for i := range rows {
			rows[i] = slices.Delete(rows[i], 4, 5)
		}
	}
	terminal.Table(w, rows[0], rows[1:])
	states := map[summary.State]int{}
	for _, f := range words.NightFindings(n) {
		if states[f.State]++; f.Alarming() || f.State == summary.Fixed {
			fmt.Fprintln(w)
			printFinding(w, f)
		}
	}
	fmt.Fprintln(w)
	for _, c := range n.Cases {
		for _, warning := range c.Warnings {
			words.Indent(w, "Warning: ", c.Name+": "+warning)
		}
	}
	for _, system := range slices.Sorted(maps.Keys(n.Unreached)) {
		if marks := n.Unreached[system]; len(marks) > 0 {
			words.Say(w, "Marks never reached in %s: %s", system, strings.Join(marks, ", "))
		}
	}
	words.Say(w, "Findings: %d new, %d known, %d fixed.", states[summary.New], states[summary.Known], states[summary.Fixed])
	for _, line := range append([]string{words.NightOverview(n)}, words.NightCaveats(n)...) {
		words.Say(w, "%s", line)
	}
	words.Say(w, "%s  %s", strings.ToUpper(string(words.NightVerdict(n.OK))), words.NightConclusion(n))
}

func printFinding(w io.Writer, f words.NightFinding) {
	if f.State == summary.Fixed {
		words.Say(w, "FIXED  %s: %s  in %s", f.Check, f.Kind, f.Case)
		return
	}
	words.Say(w, "%s  %s: %s  in %s (%s, %s)", strings.ToUpper(string(f.Verdict)), f.Check, f.Kind, f.Case, f.State, words.Count(f.Count, "run"))
	words.Indent(w, "  ", f.Text)
	if f.InSimulator != "" {
		words.Say(w, "  In the simulator: %s", f.InSimulator)
	}
	if f.Shrunk != nil {
		words.Say(w, "  Shrunk to %s: run %s", words.Size(f.Shrunk), words.ShortID(f.Shrunk.Run))
	}
	if f.Doubt != "" {
		words.Indent(w, "  ", words.Doubt(f.Finding))
	}
	if f.Schedule != "" {
		words.Say(w, "  Repeat, in the night's folder: %s", shell.Command(f.Program, f.Repeat))
	} else if len(f.Repeat) > 0 {
		words.Say(w, "  Repeat: %s", shell.Command(f.Program, f.Repeat))
	}
}
