package runtext_test

import (
	"io"
	"os/exec"
	"slices"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/internal/dev/need"
	"github.com/shakedown-testbed/shakedown/internal/dev/rendertest"
	"github.com/shakedown-testbed/shakedown/internal/formats/shell"
	"github.com/shakedown-testbed/shakedown/internal/render/runtext"
	"github.com/shakedown-testbed/shakedown/internal/render/terminal"
	"github.com/shakedown-testbed/shakedown/store"
)

func printAll(w io.Writer, run *store.Run) {
	runtext.Verdict(w, run)
	runtext.Faults(w, run)
	runtext.Events(w, run)
	runtext.Runs(w, []store.Summary{run.Summary(), {ID: "torn", Status: store.Damaged, Started: run.Started, Error: "cut short" + run.Error}})
}

func TestTerminal(t *testing.T) {
	interrupted, many := rendertest.StaleRead(), rendertest.StaleRead()
	interrupted.Status, interrupted.Result = store.Interrupted, nil
	many.Result.Verdict, many.Result.Checks[0].Verdict, many.Result.Findings = history.Failed, history.Failed, nil
	for i := range 21 {
		kind := string(rune('a' + i%7))
		many.Result.Findings = append(many.Result.Findings,
			history.Finding{Check: history.Linearizable, Verdict: history.Failed, Kind: kind, Text: "Kind " + kind + ".", At: time.Duration(i) * 100 * time.Millisecond})
	}
	for name, print := range map[string]func(io.Writer){
		"excused":     func(w io.Writer) { printAll(w, rendertest.StaleRead()) },
		"interrupted": func(w io.Writer) { runtext.Verdict(w, interrupted); runtext.Faults(w, interrupted) },
		"many":        func(w io.Writer) { runtext.Verdict(w, many) },
	} {
		var got strings.Builder
		print(&got)
		rendertest.Golden(t, name+".txt", got.String())
	}
}

func TestHostileTextCannotDriveTheTerminal(t *testing.T) {
	var out strings.Builder
	printAll(&out, rendertest.HostileRun())
	rendertest.Harmless(t, out.String())
}

func TestShellReadsCommandsBack(t *testing.T) {
	bash := need.Program(t, "bash")
	args := []string{"", "a b", "it's", "$HOME", "*", "~", "{a,b}", "!x", "é", "#", `\`, "a\n1", rendertest.Hostile}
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
	rendertest.Check(t, err)
	if got := strings.Split(string(out), "\x00"); !slices.Equal(got[:len(got)-1], args) {
		t.Errorf("the shell read\n%q, want\n%q", got, args)
	}
}

func TestFindingInACalmNamesTheLastFault(t *testing.T) {
	kill := func(node history.ID, from, to time.Duration) history.Window {
		return history.Window{Kind: history.Kill, Nodes: history.SetOf(node), Asked: from, Began: from, Lifted: to, Ended: to}
	}
	h := &history.History{
		Plan:    history.Plan{Nodes: 3},
		Windows: []history.Window{kill(1, 0, 3*time.Second), kill(2, time.Second, 2*time.Second), kill(3, 5*time.Second, 6*time.Second)},
	}
	var out strings.Builder
	runtext.Finding(&out, h, history.Finding{At: 4 * time.Second})
	if want := "Then in force: no fault. The last, kill n1, had ended at 3.00s.\n"; !strings.Contains(out.String(), want) {
		t.Errorf("got %q, want %q in it", out.String(), want)
	}
}
