package testbed_test

import (
	"bytes"
	"encoding/json"
	"math/rand/v2"
	"slices"
	"sync/atomic"
	"testing"
	"time"

	"github.com/shakedown-testbed/shakedown/checkers"
	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/nodes"
	"github.com/shakedown-testbed/shakedown/testbed"
	"github.com/shakedown-testbed/shakedown/workloads"
)

func TestASearchVariesOnlyWhatIsLeftOpen(t *testing.T) {
	type plan struct {
		Nodes    int
		Workload string
		Options  map[string]string
		Duration time.Duration
		Faults   []history.Fault
	}
	varied := func(spec testbed.Spec) map[string]bool {
		s, err := testbed.NewSearch(spec)
		if err != nil {
			t.Fatal(err)
		}
		var saved bytes.Buffer
		var corpus struct{ Plans []plan }
		if _, err := s.Run(t.Context(), testbed.Seeds{First: 1, Last: 120}, testbed.Settings{}); err != nil || s.Save(&saved) != nil || json.Unmarshal(saved.Bytes(), &corpus) != nil {
			t.Fatalf("%v: %s", err, &saved)
		}
		seen := map[string]bool{}
		for _, p := range corpus.Plans {
			seen["nodes"], seen["long"] = seen["nodes"] || p.Nodes != 0, seen["long"] || p.Duration > 3*time.Second
			seen[p.Workload] = true
			for name := range p.Options {
				seen[name] = true
			}
			for _, f := range p.Faults {
				seen[string(f.Kind)] = true
			}
		}
		return seen
	}
	open := varied(testbed.Spec{System: "psr-d", Rate: 10})
	fixed := varied(testbed.Spec{
		System: "psr-d", Rate: 10, Nodes: 4, Workload: "register", Duration: 3 * time.Second, Faults: []string{"kill"}, Options: map[string]string{"Timeout": "300ms"},
	})
	for _, name := range []string{"nodes", "ledger", "timeout", "long", "partition", "kill-all"} {
		if !open[name] || fixed[name] {
			t.Errorf("%s: varied when left open: %v; when fixed: %v", name, open[name], fixed[name])
		}
	}
	if open["variant"] || open["lottery"] || !fixed["membership"] {
		t.Errorf("open: %v; fixed: %v", open, fixed)
	}
}

func TestASearchKeepsTheClientsThatAWorkloadCasts(t *testing.T) {
	cast := []history.Client{{ID: history.ClientID(1), Node: 1, Ops: 5}, {ID: history.ClientID(2), At: 4 * time.Second, Node: 2, Ops: 5}}
	subject := keepers("cast", false)
	subject.Workloads = []workloads.Workload{workloads.Register()}
	subject.Workloads[0].Clients = func(*history.Plan, *rand.Rand) []history.Client { return slices.Clone(cast) }
	var struck atomic.Int32
	subject.Checks = []checkers.Check{{Name: "as-cast", Judge: func(h *history.History, _ checkers.Budget) (string, []history.Finding, error) {
		if struck.Add(int32(min(len(h.Windows), 1))); slices.Equal(h.Plan.Clients, cast) && h.Plan.Duration == 5*time.Second {
			return "All came.", nil, nil
		}
		return "", []history.Finding{{Kind: "recast", Text: "The clients are others."}}, nil
	}}}
	if failure := failureOf(t, subject, testbed.Spec{Explore: true, Duration: 5 * time.Second}, 200); failure != "" || struck.Load() < 100 {
		t.Errorf("%d runs had a fault: %s", struck.Load(), failure)
	}
}

func TestASearchDrawsNoKindThatWasNotDeclared(t *testing.T) {
	subject := keepers("killed-only", false)
	subject.System.Contract = func(nodes.Config) (history.Contract, error) {
		return history.Contract{
			Promises: []history.Promise{{Check: history.Linearizable, RestsOn: []history.Assumption{history.NoFalseSuspicion}}},
			Faults:   []history.FaultKind{history.Kill}, Withstands: []history.FaultKind{history.Pause},
			MaxDown: 1, Recovery: time.Second, Spared: history.SetOf(2), Heartbeat: 100 * time.Millisecond, Silence: 600 * time.Millisecond,
		}, nil
	}
	var paused atomic.Bool
	subject.Checks = []checkers.Check{{Name: "as-declared", Judge: func(h *history.History, _ checkers.Budget) (summary string, findings []history.Finding, err error) {
		var last history.Window // of the kills
		for _, w := range h.Windows {
			fits := w.Kind == history.Pause && w.Ended-w.Asked < 500*time.Millisecond
			if paused.CompareAndSwap(false, fits); w.Kind == history.Kill {
				fits = !w.Nodes.Has(2) && (last.Nodes == 0 || last.Nodes == w.Nodes || w.Asked > last.Ended+time.Second)
				last = w
			}
			if !fits {
				findings = append(findings, history.Finding{Kind: "outside", Text: w.String()})
			}
		}
		return "All were.", findings, nil
	}}}
	if failure := failureOf(t, subject, testbed.Spec{Explore: true, Rate: 10}, 500); failure != "" || !paused.Load() {
		t.Errorf("paused: %v; %s", paused.Load(), failure)
	}
}
