// Package runtext shows runs in a terminal. A node may log anything and a run
// file may come from anywhere, so all text is made printable on its way out.
// Write errors are ignored, as fmt.Println's callers ignore them.
package runtext

import (
	"fmt"
	"io"
	"strings"

	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/internal/formats/shell"
	"github.com/shakedown-testbed/shakedown/internal/render/terminal"
	"github.com/shakedown-testbed/shakedown/internal/render/words"
	"github.com/shakedown-testbed/shakedown/store"
)

// maxFindings bounds the groups of alike findings that Verdict prints.
const maxFindings = 5

// Verdict prints what a run was, its checks, evidence, warnings and findings, and
// its verdict. For a run that did not pass, it ends with the command that repeats it.
func Verdict(w io.Writer, run *store.Run) {
	s := run.Summary()
	words.Say(w, "%s, seed %d: %s workload on %s (%s), run %s",
		s.System, s.Seed, s.Workload, words.Count(s.Nodes, "node"), s.Backend, words.ShortID(s.ID))
	words.Say(w, "%s, %s, %s", words.Ops(s), words.Faults(s), words.Lifetime(s))
	if run.Result != nil {
		judgement(w, run.History, run.Result)
	}
	fmt.Fprintln(w)
	if run.Error != "" {
		words.Indent(w, "Harness error: ", run.Error)
	}
	if run.Status == store.Interrupted && run.Result != nil {
		words.Say(w, "The run was interrupted, so this judges only what happened until then.")
	}
	recorded := run.History != nil && run.History.Recording != nil
	if recorded && run.History.Recording.Cut {
		words.Say(w, "The recording reached its limit at %s, so messages and replay --recorded end there.", words.Time(run.History.Recording.Until))
	}
	words.Say(w, "%s  %s", strings.ToUpper(string(s.Verdict)), words.Conclusion(run))
	if s.Verdict != history.Passed && recorded && run.File != "" {
		words.Say(w, "Exact replay: %s", shell.Command(s.Program, []string{"replay", run.File, "--recorded"}))
	}
	if s.Verdict != history.Passed && len(s.Repeat) > 0 {
		words.Say(w, "Repeat: %s", shell.Command(s.Program, s.Repeat))
	}
}

func judgement(w io.Writer, h *history.History, result *history.Result) {
	var rows [][]string
	for _, check := range result.Checks {
		rows = append(rows, []string{check.Name, string(check.Verdict), check.Summary})
	}
	if len(rows) > 0 {
		terminal.Table(w, []string{"check", "verdict", "summary"}, rows)
	}
	if result.Tested != nil {
		words.Indent(w, "Tested: ", words.Tested(result.Tested))
		if kinds := words.Untested(result.Tested); kinds != "" {
			words.Indent(w, "Not tested: ", kinds)
		}
	}
	for _, note := range words.Notes(result) {
		words.Indent(w, "Note: ", note)
	}
	for _, warning := range result.Warnings {
		words.Indent(w, "Warning: ", warning.Text)
	}
	left := len(result.Findings)
	groups := words.Groups(result.Findings)
	for _, group := range groups[:min(len(groups), maxFindings)] {
		fmt.Fprintln(w)
		Finding(w, h, group.Finding)
		if n := len(group.Alike); n > 0 {
			words.Say(w, "  (and %s more like it, the last at %s)", words.Number(n), words.Time(group.Alike[n-1].At))
		}
		left -= 1 + len(group.Alike)
	}
	if left > 0 {
		fmt.Fprintln(w)
		words.Say(w, "The report has %s of other kinds.", words.Count(left, "more finding"))
	}
}

// Finding prints one finding: what happened, the faults then in force, its
// excuse if it has one, and the command that repeats its run.
func Finding(w io.Writer, h *history.History, f history.Finding) {
	words.Say(w, "%s", strings.TrimSpace(strings.ToUpper(string(f.Verdict))+"  "+f.Check+"  "+f.Subject))
	words.Indent(w, "  ", f.Text)
	if h == nil {
		h = &history.History{}
	}
	if faults := words.InForce(h, f); len(faults) > 0 {
		words.Say(w, "  Then in force: %s.", strings.Join(faults, "; "))
	} else if h.Plan.Nodes > 0 { // a history from another tool does not say
		words.Say(w, "  Then in force: no fault.%s", words.LastFault(h, f))
	}
	if f.Excuse != nil {
		words.Indent(w, "  Assumption broken: ", f.Excuse.Text)
	}
	if len(h.Plan.Repeat) > 0 {
		words.Say(w, "  Repeat: %s", shell.Command(h.Plan.Program, h.Plan.Repeat))
	}
}
