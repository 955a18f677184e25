// Package site shows a nightly run: as a site, as JUnit and in a terminal. All
// three are made from what summary.json holds, so merged nights show alike.
package site

import (
	"fmt"
	"io"
	"maps"
	"net/url"
	"slices"
	"strings"

	"github.com/shakedown-testbed/shakedown/internal/night"
	"github.com/shakedown-testbed/shakedown/internal/render/nightpage"
	"github.com/shakedown-testbed/shakedown/internal/render/words"
	"github.com/shakedown-testbed/shakedown/internal/shell"
	"github.com/shakedown-testbed/shakedown/internal/terminal"
)

// HTML writes index.html, whose links are relative to the night's folder.
func HTML(w io.Writer, n *night.Night) error {
	return nightpage.Write(w, n, nightpage.Links{To: func(_, path string) string {
		if path == "" {
			return ""
		}
		return (&url.URL{Path: "./" + path}).String()
	}})
}

// Text prints the cases, the findings that the suite does not expect, and the night's verdict.
func Text(w io.Writer, n *night.Night) {
	var rows [][]string
	for _, c := range words.Cases(n) {
		outcome := words.Verdicts(c.Verdicts)
		if c.Status != night.Expected {
			outcome = c.Reason
		}
		rows = append(rows, []string{c.Name, string(c.Status), string(c.Expect), words.Number(c.Seeds), outcome})
	}
	terminal.Table(w, []string{"case", "status", "expects", "seeds", "outcome"}, rows)
	states := map[night.State]int{}
	for _, f := range words.NightFindings(n) {
		if states[f.State]++; f.Alarming() || f.State == night.Fixed {
			fmt.Fprintln(w)
			finding(w, f)
		}
	}
	fmt.Fprintln(w)
	for _, system := range slices.Sorted(maps.Keys(n.Unreached)) {
		if marks := n.Unreached[system]; len(marks) > 0 {
			words.Say(w, "Marks never reached in %s: %s", system, strings.Join(marks, ", "))
		}
	}
	words.Say(w, "Findings: %d new, %d known, %d fixed.", states[night.New], states[night.Known], states[night.Fixed])
	for _, line := range append([]string{words.NightOverview(n)}, words.NightCaveats(n)...) {
		words.Say(w, "%s", line)
	}
	words.Say(w, "%s  %s", strings.ToUpper(string(words.NightVerdict(n.OK))), words.NightConclusion(n))
}

func finding(w io.Writer, f words.NightFinding) {
	if f.State == night.Fixed {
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
	if len(f.Repeat) > 0 {
		words.Say(w, "  Repeat: %s", shell.Command(f.Program, f.Repeat))
	}
}
