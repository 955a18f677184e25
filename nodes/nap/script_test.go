package nap_test

import (
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/rogpeppe/go-internal/txtar"

	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/store"
	"github.com/shakedown-testbed/shakedown/testbed"
)

var update = flag.Bool("update", false, "rewrite the stories that the scripts in testdata expect")

// TestScripts runs the scripts in testdata, each of which follows one agent
// through one case of the protocol. A script has three parts:
//
//	options        as for --set, with the agent's itinerary (see scripted)
//	schedule.yaml  the faults. Step i runs from second i-1 to second i, unless they delay it
//	story          what must happen, whatever the latencies that a seed draws
func TestScripts(t *testing.T) {
	paths, err := filepath.Glob("testdata/*.txtar")
	if err != nil || len(paths) == 0 {
		t.Fatal("no scripts", err)
	}
	for _, path := range paths {
		t.Run(strings.TrimSuffix(filepath.Base(path), ".txtar"), func(t *testing.T) {
			script, err := txtar.ParseFile(path)
			if err != nil || len(script.Files) != 3 {
				t.Fatal("a script needs options, schedule.yaml and story", err)
			}
			spec, want := specOf(t, script), &script.Files[2].Data
			for spec.Seed = 1; spec.Seed <= 10; spec.Seed++ {
				got := story(run(t, spec))
				if *update && spec.Seed == 1 {
					*want = []byte(got)
					writeFile(t, path, txtar.Format(script))
				}
				if got != string(*want) {
					t.Fatalf("with seed %d the story goes otherwise; if this is right, run the test with -update:\n%s", spec.Seed, got)
				}
			}
		})
	}
}

func specOf(t *testing.T, script *txtar.Archive) testbed.Spec {
	spec := testbed.Spec{
		System: scriptedNAP, Duration: 200 * time.Second, Schedule: filepath.Join(t.TempDir(), "schedule.yaml"),
		Options: map[string]string{"stage-time": "1s"},
	}
	for line := range strings.Lines(string(script.Files[0].Data)) {
		name, value, _ := strings.Cut(strings.TrimSpace(line), "=")
		spec.Options[name] = value
	}
	writeFile(t, spec.Schedule, append([]byte("clients: [{at: 0s, node: n1}]\n"), script.Files[1].Data...))
	return spec
}

func writeFile(t *testing.T, path string, data []byte) {
	t.Helper()
	if err := os.WriteFile(path, data, 0o666); err != nil {
		t.Fatal(err)
	}
}

func run(t *testing.T, spec testbed.Spec) *store.Run {
	t.Helper()
	plan, err := testbed.NewPlan(spec)
	if err != nil {
		t.Fatal(err)
	}
	r, err := testbed.Run(t.Context(), plan, testbed.Settings{})
	if err != nil {
		t.Fatal(err)
	}
	return r
}

// story tells a run by briefcase, so that the order of things that happen at
// once does not show. A paragraph has the briefcase's handovers, each with the
// pads that took it up in the order of the broadcast, and then its runs.
func story(r *store.Run) string {
	type briefcase struct {
		agent  string
		step   int64
		source uint64
	}
	var order []briefcase
	lines := map[briefcase][]string{}
	for _, e := range r.History.Events {
		b := briefcase{e.Agent, e.Index, e.Hash}
		if e.Kind == history.AgentHold && lines[b] != nil {
			noteHolder(lines[b], e)
		} else if line := tell(e); line != "" {
			if lines[b] == nil {
				order = append(order, b)
			}
			lines[b] = append(lines[b], line)
		}
	}
	var paragraphs []string
	for _, b := range order {
		paragraphs = append(paragraphs, fmt.Sprintf("%s[%d]\t%s\n", b.agent, b.step, strings.Join(lines[b], "\n\t")))
	}
	slices.Sort(paragraphs)

	var findings []string
	for _, f := range r.Result.Findings {
		findings = append(findings, fmt.Sprintf("%s %s: %s, %s\n", f.Verdict, f.Check, f.Kind, f.Subject))
	}
	slices.Sort(findings)
	return strings.Join(slices.Concat(paragraphs, findings), "") + "verdict: " + string(r.Result.Verdict) + "\n"
}

func handover(e history.Event) string {
	return fmt.Sprintf("to %v for %v, taken by", e.Peer, e.Members)
}

// noteHolder adds a pad to the line of the handover that it has taken up.
func noteHolder(lines []string, hold history.Event) {
	for i, line := range slices.Backward(lines) {
		if _, takers, found := strings.Cut(line, handover(hold)); found {
			if !slices.Contains(strings.Fields(takers), hold.Node.String()) {
				lines[i] += " " + hold.Node.String()
			}
			return
		}
	}
}

func tell(e history.Event) string {
	switch e.Kind {
	case history.AgentMove:
		return fmt.Sprintf("%s from %v %s", e.Text, e.Node, handover(e))
	case history.ActionBegin, history.OptimisticBegin, history.RecoveryBegin:
		return fmt.Sprintf("%s on %v", e.Kind, e.Node)
	case history.ActionCrash:
		return fmt.Sprintf("crash on %v: %s", e.Node, e.Text)
	case history.ActionAbort:
		return fmt.Sprintf("aborted on %v", e.Node)
	case history.AgentRally:
		return fmt.Sprintf("given up on %v: %s", e.Node, e.Text)
	case history.AgentEnd:
		return fmt.Sprintf("end on %v", e.Node)
	}
	return ""
}
