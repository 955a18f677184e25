package stage_test

import (
	"flag"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/rogpeppe/go-internal/txtar"

	"github.com/shakedown-testbed/shakedown/history"
)

var update = flag.Bool("update", false, "rewrite what the scripts in testdata expect")

// A script tells of one case, and has two files: the faults, as a written
// schedule, and the runs. There, each line at the margin names a system and its
// options, and the lines below it say what became of a trip under those faults.
func TestScripts(t *testing.T) {
	paths, err := filepath.Glob("testdata/*.txtar")
	if err != nil || len(paths) == 0 {
		t.Fatalf("no scripts: %v", err)
	}
	for _, path := range paths {
		t.Run(strings.TrimSuffix(filepath.Base(path), ".txtar"), func(t *testing.T) {
			script, err := txtar.ParseFile(path)
			if err != nil {
				t.Fatal(err)
			}
			schedule, runs := writeSchedule(t, string(script.Files[0].Data)), &script.Files[1]
			var got strings.Builder
			for line := range strings.Lines(string(runs.Data)) {
				if !strings.HasPrefix(line, " ") {
					got.WriteString(line + account(trip{line: line, schedule: schedule}.run(t)))
				}
			}
			if *update {
				runs.Data = []byte(got.String())
				if err := os.WriteFile(path, txtar.Format(script), 0o644); err != nil {
					t.Fatal(err)
				}
			}
			if got.String() != string(runs.Data) {
				t.Errorf("got\n%s\nwant\n%s", got.String(), runs.Data)
			}
		})
	}
}

func writeSchedule(t *testing.T, text string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "faults.yaml")
	if err := os.WriteFile(path, []byte(text), 0o644); err != nil {
		t.Fatal(err)
	}
	return path
}

// account says which faults landed, what the places' ledgers hold, which
// recoveries it took, when the agent ended, and how the run was judged.
func account(h *history.History, result history.Result) string {
	var faults, recoveries, findings []string
	end := "never"
	ends := slices.IndexFunc(h.Events, func(e history.Event) bool { return e.Kind == history.AgentEnd })
	if ends >= 0 {
		end = "with no fault in force"
	}
	for _, w := range h.Windows {
		faults = append(faults, w.String())
		if ends >= 0 && w.Began <= h.Events[ends].At && h.Events[ends].At < w.Lifted {
			end = "while a fault was in force"
		}
	}
	for _, mark := range slices.Sorted(maps.Keys(h.Marks)) {
		if name, ok := strings.CutPrefix(mark, "stage.recovery."); ok && h.Marks[mark] > 0 {
			recoveries = append(recoveries, name)
		}
	}
	for _, f := range result.Findings {
		findings = append(findings, fmt.Sprintf(" (%s: %s, %s)", f.Check, f.Kind, f.Subject))
	}
	return fmt.Sprintf("  faults:     %s\n  ledgers:    %s\n  recoveries: %s\n  ends:       %s\n  verdict:    %s%s\n",
		listed(faults, "; "), listed(ledgers(h), " | "), listed(recoveries, ", "), end, result.Verdict, strings.Join(findings, ""))
}

// ledgers returns, for each step, the places that hold work of it. Work is committed unless it says otherwise.
func ledgers(h *history.History) []string {
	var steps []string
	for _, op := range h.Ops {
		place, _ := op.Result.AsPlace()
		for _, w := range place.Ledger {
			for len(steps) < int(w.Step) {
				steps = append(steps, "")
			}
			entry := op.Node.String()
			if w.State != history.Committed {
				entry += " " + string(w.State)
			}
			steps[w.Step-1] = strings.TrimPrefix(steps[w.Step-1]+", "+entry, ", ")
		}
	}
	return steps
}

func listed(items []string, separator string) string {
	if len(items) == 0 {
		return "none"
	}
	return strings.Join(items, separator)
}
