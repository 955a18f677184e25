package cli

import (
	"fmt"
	"strings"

	"github.com/shakedown-testbed/shakedown/checkers"
	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/internal/render/terminal"
)

// fileOutput is the JSON of check, for a file that was judged.
type fileOutput struct {
	File     string          `json:"file"`
	Verdict  history.Verdict `json:"verdict"`
	Summary  string          `json:"summary"`
	Findings []fileFinding   `json:"findings,omitempty"`
	Notes    []string        `json:"notes,omitempty"`
	Warnings []string        `json:"warnings,omitempty"`
	// Figures are those of a history without keys.
	Figures      map[string]int64            `json:"figures,omitempty"`
	FiguresByKey map[string]map[string]int64 `json:"figures_by_key,omitempty"`
	Seconds      struct {
		Parse float64 `json:"parse"`
		Check float64 `json:"check"`
	} `json:"seconds"`
}

type fileFinding struct {
	Kind string   `json:"kind"`
	Key  string   `json:"key,omitempty"`
	Text string   `json:"text"`
	Ops  []fileOp `json:"ops"`
}

type fileOp struct {
	Place string `json:"place"`
	Text  string `json:"text"`
}

func fileOutputOf(path string, j *checkers.FileJudgement) fileOutput {
	out := fileOutput{File: path, Verdict: j.Result.Verdict, Summary: j.Result.Checks[0].Summary, Notes: j.Result.Notes, Warnings: j.Warnings}
	out.Seconds.Parse, out.Seconds.Check = j.Parse.Seconds(), j.Check.Seconds()
	if out.Figures = j.Figures[""]; out.Figures == nil {
		out.FiguresByKey = j.Figures
	}
	for _, f := range j.Result.Findings {
		finding := fileFinding{Kind: f.Kind, Key: f.Key, Text: f.Text}
		for _, op := range f.Ops {
			place, text := j.Quote(op)
			finding.Ops = append(finding.Ops, fileOp{place, text})
		}
		out.Findings = append(out.Findings, finding)
	}
	return out
}

// unreadOutput is the JSON of check, for a file that could not be judged.
type unreadOutput struct {
	File  string `json:"file"`
	Error string `json:"error"`
}

// printFile prints the judgement of a file, or else the reason that there is none.
func (a *app) printFile(path string, j *checkers.FileJudgement, reason error) error {
	if reason != nil {
		fmt.Fprintln(a.errOut, terminal.Printable("shakedown: "+reason.Error()))
		if !a.json {
			return nil
		}
		return a.printJSON(unreadOutput{path, reason.Error()})
	}
	out := fileOutputOf(path, j)
	for _, warning := range out.Warnings {
		fmt.Fprintln(a.errOut, terminal.Printable(fmt.Sprintf("shakedown: warning: %s: %s", path, warning)))
	}
	if a.json {
		return a.printJSON(out)
	}
	lines := []string{fmt.Sprintf("%s  %s  %s", strings.ToUpper(string(out.Verdict)), j.Result.Checks[0].Name, path), "  " + out.Summary}
	for _, f := range out.Findings {
		if f.Key == out.Findings[0].Key { // the summary is about this key
			lines = append(lines, evidence(f.Ops)...)
		}
	}
	for _, note := range out.Notes {
		lines = append(lines, "  Note: "+note)
	}
	for _, line := range lines {
		if _, err := fmt.Fprintln(a.out, terminal.Printable(line)); err != nil {
			return harness(err)
		}
	}
	return nil
}

// evidence lists a counterexample's operations.
func evidence(ops []fileOp) (lines []string) {
	const most = 20
	shown, width := ops[max(0, len(ops)-most):], 0
	if len(ops) > most {
		lines = append(lines, fmt.Sprintf("    (--json lists %d earlier operations too)", len(ops)-most))
	}
	for _, op := range shown {
		width = max(width, len(op.Place))
	}
	for _, op := range shown {
		lines = append(lines, fmt.Sprintf("    %-*s  %s", width, op.Place, op.Text))
	}
	return lines
}
