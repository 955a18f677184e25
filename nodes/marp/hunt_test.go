package marp_test

import (
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/internal/backends/sim"
	"github.com/shakedown-testbed/shakedown/nodes/marp"
	"github.com/shakedown-testbed/shakedown/testbed"
	"github.com/shakedown-testbed/shakedown/workloads"
)

type options = map[string]string

func hunt(t testing.TB, spec testbed.Spec, seeds int) *testbed.Summary {
	t.Helper()
	spec.System = "marp"
	summary, err := testbed.Hunt(t.Context(), spec, testbed.Seeds{First: 1, Last: int64(seeds)}, testbed.Settings{Jobs: 1})
	if err != nil {
		t.Fatal(err)
	}
	return summary
}

func TestRepairedHolds(t *testing.T) {
	all, quorum := []string{"all"}, options{"reads": "quorum"}
	reached := map[string]int{}
	for _, spec := range []testbed.Spec{
		{Nodes: 3}, {Nodes: 4, Options: quorum}, {Nodes: 5, Workload: "ledger"},
		{Nodes: 3, Faults: all, Options: quorum, Workload: "ledger"}, {Nodes: 4, Faults: all}, {Nodes: 5, Faults: all, Options: quorum},
		{Nodes: 7, Faults: all, Options: options{"batch": "1", "agents": "8", "period": "0s", "visit-time": "0s"}},
	} {
		summary := hunt(t, spec, 12)
		for _, group := range summary.Findings {
			t.Errorf("%+v: seed %d: %s: %s", spec, group.Seed, group.Check, group.Text)
		}
		for mark, times := range summary.Marks {
			reached[mark] += times
		}
	}
	for mark, times := range reached {
		if times == 0 {
			t.Errorf("no run reached %s", mark)
		}
	}
}

// Ballots are a net for when time-outs are wrong. With no fault, the locking
// lists alone must let one agent through at a time, however crowded they are.
func TestTheLockAloneExcludesWithoutFaults(t *testing.T) {
	for nodes := 3; nodes <= 6; nodes++ {
		spec := testbed.Spec{Nodes: nodes, Faults: []string{"none"}, Rate: 400, Duration: 2 * time.Second, Options: options{"period": "0s"}}
		summary := hunt(t, spec, 5)
		if marks := summary.Marks; summary.Verdicts.Pass != 5 || marks["marp.lock.tie"] == 0 ||
			marks["marp.recovery.fenced"]+marks["marp.recovery.adopted"]+marks["marp.recovery.evicted"] > 0 {
			t.Errorf("%d nodes: %+v, with the marks %v", nodes, summary.Verdicts, marks)
		}
	}
}

func TestPublishedFails(t *testing.T) {
	for _, c := range []struct {
		nodes              int
		faults, kind, says string
	}{
		{5, "none", "deadlock", "have waited for each other"},
		{4, "none", "deadlock", "have waited for each other"},
		{3, "kill", "abandoned lock", "still first in the locking lists"},
		{3, "none", "too few visits", "by tie"},
	} {
		summary := hunt(t, testbed.Spec{Nodes: c.nodes, Faults: []string{c.faults}, Options: options{"variant": "published"}}, 8)
		if !slices.ContainsFunc(summary.Findings, func(g *testbed.Group) bool { return g.Kind == c.kind && strings.Contains(g.Text, c.says) }) {
			t.Errorf("%+v: not found in %+v", c, summary.Verdicts)
		}
	}
}

func TestARunIsTheSameOverTheWire(t *testing.T) {
	for seed := range int64(3) {
		plan, err := testbed.NewPlan(testbed.Spec{System: "marp", Seed: seed, Faults: []string{"all"}, Options: options{"reads": "quorum"}})
		if err != nil {
			t.Fatal(err)
		}
		var runs [2]*history.History
		for i := range runs {
			if runs[i], err = sim.Run(t.Context(), plan, marp.Systems()[0], workloads.Register(), sim.Options{Codec: i == 1}); err != nil {
				t.Fatal(err)
			}
		}
		if runs[0].Digest != runs[1].Digest {
			t.Errorf("seed %d: the digest is %s, but %s with every message encoded", seed, runs[0].Digest, runs[1].Digest)
		}
	}
}

func TestAVisitMustFitTheTimeout(t *testing.T) {
	_, err := testbed.NewPlan(testbed.Spec{System: "marp", Options: options{"visit-time": "900ms"}})
	if err == nil || !strings.Contains(err.Error(), "shorten the visit") {
		t.Errorf("got %v", err)
	}
}

// BenchmarkHunt measures one seed of a default hunt, from plan to verdict.
func BenchmarkHunt(b *testing.B) {
	b.ReportAllocs()
	hunt(b, testbed.Spec{}, b.N)
}
