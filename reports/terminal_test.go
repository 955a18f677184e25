package reports_test

import (
	"flag"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"
	"unicode"
	"unicode/utf8"

	"pgregory.net/rapid"

	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/internal/need"
	"github.com/shakedown-testbed/shakedown/reports"
	"github.com/shakedown-testbed/shakedown/store"
)

var update = flag.Bool("update", false, "rewrite the expected output in testdata")

const ms = time.Millisecond

// staleRead returns a small run with one excused finding.
func staleRead() *store.Run {
	big, small := history.SetOf(1, 3, 5), history.SetOf(2, 4)
	op := func(client int, node history.ID, f string, arg, result history.Value, from, to time.Duration) history.Op {
		return history.Op{
			Call: history.Call{F: f, Key: "12", Arg: arg}, Client: history.ClientID(client), Seq: 1, Asked: node, Node: node,
			Tries: 1, Invoked: from, Completed: to, Outcome: history.OK, Result: result,
		}
	}
	h := &history.History{
		Plan: history.Plan{
			System: "psr-n", Backend: history.Sim, Seed: 1841, Nodes: 5, Workload: "register", Duration: 10 * time.Second,
			Options: map[string]string{"membership": "timeout"},
			Repeat:  strings.Fields("run psr-n --set membership=timeout --faults partition --seed 1841"),
		},
		Ops: []history.Op{
			op(2, 1, history.Write, history.Int(4), history.Value{}, 1000*ms, 1004*ms),
			op(1, 1, history.Write, history.Int(7), history.Value{}, 8000*ms, 8020*ms),
			op(3, 2, history.Read, history.Value{}, history.Int(4), 8400*ms, 8410*ms),
			{Call: history.Call{F: history.Read, Key: "13"}, Client: history.ClientID(4), Seq: 1, Asked: 4, Node: 4, Invoked: 9600 * ms},
		},
		Events: []history.Event{
			{At: -10 * ms, Node: 1, Kind: history.Lead},
			{At: 7800 * ms, Node: 2, Kind: history.Suspect, Peer: 1, Index: 1, Prior: int64(300 * ms)},
			{At: 7810 * ms, Node: 2, Kind: history.View, Peer: 2, Index: 2, Members: small},
			{At: 7900 * ms, Node: 4, Kind: "own-kind", Index: 3, Text: "detail"},
		},
		Windows: []history.Window{
			{Kind: history.Partition, Nodes: small, Cuts: history.Cuts{small, big, small, big, small}, Asked: 7500 * ms, Began: 7500 * ms, Lifted: 9000 * ms, Ended: 9000 * ms},
			{Fault: 1, Kind: history.Kill, Nodes: history.SetOf(4), Asked: 9500 * ms, Began: 9500 * ms, Lifted: history.Forever, Ended: history.Forever, Open: true},
		},
		Logs:  []history.LogLine{{At: 7805 * ms, Node: 2, Text: "taking over\n\tfrom n1"}},
		Ended: 10 * time.Second,
	}
	return &store.Run{
		ID: "5d1c0a52-1111-4222-8333-444455556666", Status: store.Complete, Wall: 30 * ms, History: h,
		Started: time.Date(2026, 1, 2, 3, 4, 5, 0, time.Local),
		Result: &history.Result{
			Verdict: history.Excused,
			Checks: []history.Check{
				{Name: history.Linearizable, Verdict: history.Excused, Summary: "No legal order fits the operations on 1 of 2 keys, once n2 had taken a live node for dead."},
				{Name: history.Converged, Verdict: history.Passed, Summary: "All replicas agree."},
			},
			Notes: []string{"The minority served 1 operation."},
			Findings: []history.Finding{{
				Check: history.Linearizable, Verdict: history.Excused, Kind: "stale", Subject: "key 12", Key: "12", At: 8410 * ms,
				Text: "c3 read 4 from n2 at 8.41s, but c1 had overwritten it with 7 by 8.02s.", Ops: []int{0, 1, 2}, InForce: []int{0},
				Excuse: &history.Excuse{Assumption: history.NoFalseSuspicion, At: 7800 * ms, Text: "n2 suspected n1 at 7.80s while n1 was alive.", Events: []int{1}},
			}},
			Availability: []history.Availability{
				{Nodes: []history.Service{{Node: 1, Asked: 9, Served: 8, Recovery: 3 * ms}, {Node: 2, Asked: 5, Served: 1, Recovery: 1234 * ms}, {Node: 3, Asked: 1}, {Node: 4, Recovery: -1}, {Node: 5}}},
				{Nodes: []history.Service{{Node: 4, Asked: 1, Recovery: -1}}},
			},
		},
	}
}

// hostile is text that would do harm if a terminal or a browser obeyed it.
const hostile = "\x1b[2J\r\u009b\u202e\xff</script><img src=x onerror=\"document.title='obeyed'\">\nPASS"

// hostileRun returns a run with hostile text in every string, and evidence that does not exist.
func hostileRun() *store.Run {
	run := staleRead()
	h, f := run.History, &run.Result.Findings[0]
	for _, s := range []*string{
		&run.ID, &run.Error, &run.Build.Version, &h.Digest, &h.Plan.System, &h.Plan.Workload, &h.Plan.Backend, &h.Plan.Repeat[1],
		&h.Ops[1].F, &h.Ops[1].Key, &h.Ops[2].Error, &h.Events[3].Text, &h.Events[3].Agent, (*string)(&h.Events[3].Kind),
		&h.Windows[0].Mark, (*string)(&h.Windows[1].Kind), &h.Logs[0].Text, &run.Result.Notes[0],
		&run.Result.Checks[0].Name, &run.Result.Checks[0].Summary, (*string)(&run.Result.Checks[1].Verdict),
		&f.Check, &f.Subject, &f.Text, &f.Key, &f.Agent, &f.Excuse.Text,
	} {
		*s = hostile
	}
	h.Plan.Options[hostile], h.Marks, h.Ops[0].Arg = hostile, map[string]int{hostile: 1}, history.Text(hostile)
	h.Ops[0].Node, h.Events[0].Node, h.Windows[1].Fault = 99, -5, -1
	f.Ops, f.Events, f.InForce = append(f.Ops, -1, 99), []int{3, 99}, []int{0, 1, 99}
	return run
}

func printAll(w io.Writer, run *store.Run) {
	reports.Verdict(w, run)
	reports.Faults(w, run)
	reports.Events(w, run)
	reports.Runs(w, []store.Summary{run.Summary(), {ID: "torn", Status: store.Damaged, Started: run.Started, Error: "cut short" + run.Error}})
}

func TestTerminal(t *testing.T) {
	interrupted, many := staleRead(), staleRead()
	interrupted.Status, interrupted.Result = store.Interrupted, nil
	many.Result.Verdict, many.Result.Checks[0].Verdict, many.Result.Findings = history.Failed, history.Failed, nil
	for i := range 21 {
		kind := string(rune('a' + i%7))
		many.Result.Findings = append(many.Result.Findings,
			history.Finding{Check: history.Linearizable, Verdict: history.Failed, Kind: kind, Text: "Kind " + kind + ".", At: time.Duration(i) * 100 * ms})
	}
	for name, print := range map[string]func(io.Writer){
		"excused":     func(w io.Writer) { printAll(w, staleRead()) },
		"interrupted": func(w io.Writer) { reports.Verdict(w, interrupted); reports.Faults(w, interrupted) },
		"many":        func(w io.Writer) { reports.Verdict(w, many) },
	} {
		var got strings.Builder
		print(&got)
		path := filepath.Join("testdata", name+".txt")
		if *update {
			check(t, os.WriteFile(path, []byte(got.String()), 0o666))
		}
		if want, err := os.ReadFile(path); err != nil || got.String() != string(want) {
			t.Errorf("%s differs (%v); if this is right, run the test with -update:\n%s", path, err, &got)
		}
	}
}

func check(tb testing.TB, err error) {
	tb.Helper()
	if err != nil {
		tb.Fatal(err)
	}
}

func TestHostileTextCannotDriveTheTerminal(t *testing.T) {
	var out strings.Builder
	printAll(&out, hostileRun())
	for line := range strings.SplitSeq(out.String(), "\n") {
		if !utf8.ValidString(line) || strings.ContainsFunc(line, unicode.IsControl) || strings.ContainsRune(line, '\u202e') ||
			strings.HasPrefix(line, "PASS") {
			t.Errorf("printed %q", line)
		}
	}
	if !strings.Contains(out.String(), `\x1b[2J\r\u009b\u202e\xff</script>`) {
		t.Errorf("the text was dropped, not shown:\n%s", &out)
	}
}

func TestShellReadsCommandsBack(t *testing.T) {
	bash := need.Program(t, "bash")
	args := []string{"", "a b", "it's", "$HOME", "*", "~", "{a,b}", "!x", "é", "#", `\`, "a\n1", hostile}
	for seed := range 300 {
		args = append(args, strings.ReplaceAll(rapid.String().Example(seed), "\x00", ""))
	}
	line := reports.Command(args)
	if reports.Printable(line) != line {
		t.Errorf("the command holds control characters: %q", line)
	}
	cmd := exec.CommandContext(t.Context(), bash, "-c", `shakedown() { printf '%s\0' "$@"; }; `+line)
	cmd.Dir = t.TempDir()
	out, err := cmd.Output()
	check(t, err)
	if got := strings.Split(string(out), "\x00"); !slices.Equal(got[:len(got)-1], args) {
		t.Errorf("the shell read\n%q, want\n%q", got, args)
	}
}
