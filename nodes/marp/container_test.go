package marp_test

import (
	"testing"
	"time"

	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/internal/dev/dockertest"
	"github.com/shakedown-testbed/shakedown/nodes"
	"github.com/shakedown-testbed/shakedown/nodes/marp"
	"github.com/shakedown-testbed/shakedown/testbed"
)

func TestMain(m *testing.M) {
	dockertest.Main(m, func(name string) (nodes.System, bool) { return marp.Systems()[0], name == "marp" })
}

func TestInContainers(t *testing.T) {
	dockertest.Need(t)
	plan := planWithEveryKind(t, testbed.Spec{
		System: "marp", Backend: history.Docker, Duration: 20 * time.Second, Faults: []string{"kill", "pause", "partition"},
	})
	run, err := testbed.Run(t.Context(), plan, testbed.Settings{})
	if err != nil {
		t.Fatal(err)
	}
	if run.Result.Verdict != history.Passed {
		t.Errorf("seed %d: %s: %+v\n%+v", plan.Seed, run.Result.Verdict, run.Result.Checks, run.Result.Findings)
	}
	began := map[history.FaultKind]bool{}
	for _, w := range run.History.Windows {
		began[w.Kind] = true
	}
	if len(began) != 3 || run.History.Marks["marp.recovery.skipped"] == 0 {
		t.Errorf("seed %d: the faults did not bite: %v", plan.Seed, run.History.Windows)
	}
}

// planWithEveryKind returns the plan of the first seed that is sure to strike
// with each of the spec's kinds of fault. A seed may leave some out.
func planWithEveryKind(t *testing.T, spec testbed.Spec) *history.Plan {
	t.Helper()
	for spec.Seed = 1; spec.Seed <= 100; spec.Seed++ {
		plan, err := testbed.NewPlan(spec)
		if err != nil {
			t.Fatal(err)
		}
		kinds := map[history.FaultKind]bool{}
		for _, f := range plan.Faults {
			if f.Mark == "" && f.For > time.Second && f.At+f.For < plan.Duration {
				kinds[f.Kind] = true
			}
		}
		if len(kinds) == len(spec.Faults) {
			return plan
		}
	}
	t.Fatal("no seed has every kind of fault")
	return nil
}
