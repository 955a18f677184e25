package reports_test

import (
	"io"
	"os/exec"
	"slices"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/internal/need"
	"github.com/shakedown-testbed/shakedown/internal/shell"
	"github.com/shakedown-testbed/shakedown/internal/terminal"
	"github.com/shakedown-testbed/shakedown/reports"
	"github.com/shakedown-testbed/shakedown/reports/internal/reportstest"
	"github.com/shakedown-testbed/shakedown/store"
)

func printAll(w io.Writer, run *store.Run) {
	reports.Verdict(w, run)
	reports.Faults(w, run)
	reports.Events(w, run)
	reports.Runs(w, []store.Summary{run.Summary(), {ID: "torn", Status: store.Damaged, Started: run.Started, Error: "cut short" + run.Error}})
}

func TestTerminal(t *testing.T) {
	interrupted, many := reportstest.StaleRead(), reportstest.StaleRead()
	interrupted.Status, interrupted.Result = store.Interrupted, nil
	many.Result.Verdict, many.Result.Checks[0].Verdict, many.Result.Findings = history.Failed, history.Failed, nil
	for i := range 21 {
		kind := string(rune('a' + i%7))
		many.Result.Findings = append(many.Result.Findings,
			history.Finding{Check: history.Linearizable, Verdict: history.Failed, Kind: kind, Text: "Kind " + kind + ".", At: time.Duration(i) * 100 * time.Millisecond})
	}
	for name, print := range map[string]func(io.Writer){
		"excused":     func(w io.Writer) { printAll(w, reportstest.StaleRead()) },
		"interrupted": func(w io.Writer) { reports.Verdict(w, interrupted); reports.Faults(w, interrupted) },
		"many":        func(w io.Writer) { reports.Verdict(w, many) },
	} {
		var got strings.Builder
		print(&got)
		reportstest.Golden(t, name+".txt", got.String())
	}
}

func TestHostileTextCannotDriveTheTerminal(t *testing.T) {
	var out strings.Builder
	printAll(&out, reportstest.HostileRun())
	reportstest.Harmless(t, out.String())
}

func TestShellReadsCommandsBack(t *testing.T) {
	bash := need.Program(t, "bash")
	args := []string{"", "a b", "it's", "$HOME", "*", "~", "{a,b}", "!x", "é", "#", `\`, "a\n1", reportstest.Hostile}
	for seed := range 300 {
		args = append(args, strings.ReplaceAll(rapid.String().Example(seed), "\x00", ""))
	}
	line := shell.Command("", args)
	if terminal.Printable(line) != line {
		t.Errorf("the command holds control characters: %q", line)
	}
	cmd := exec.CommandContext(t.Context(), bash, "-c", `shakedown() { printf '%s\0' "$@"; }; `+line)
	cmd.Dir = t.TempDir()
	out, err := cmd.Output()
	reportstest.Check(t, err)
	if got := strings.Split(string(out), "\x00"); !slices.Equal(got[:len(got)-1], args) {
		t.Errorf("the shell read\n%q, want\n%q", got, args)
	}
}
