package testbed_test

import (
	"testing"
	"time"

	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/testbed"
)

// Work that is merely long, or queued, is no failure of termination.
func TestTheBoundHasRoomForTheWorkload(t *testing.T) {
	type options = map[string]string
	for _, spec := range []testbed.Spec{
		{System: "async-rep", Workload: "license", Nodes: 9, Rate: 0.1, Options: options{"k": "1", "stages": "2", "stage-time": "7s"}},
		{System: "psr-c", Nodes: 2, Rate: 500, Options: options{"lease": "900ms"}},
		{System: "marp", Nodes: 3, Rate: 800, Options: options{"batch": "1", "agents": "1", "visit-time": "700ms"}},
	} {
		spec.Seed, spec.Duration, spec.Faults = 1, 2*time.Second, []string{"none"}
		plan, err := testbed.NewPlan(spec)
		if err != nil {
			t.Fatal(err)
		}
		run, err := testbed.Run(t.Context(), plan, testbed.Settings{})
		if err != nil {
			t.Fatal(err)
		}
		if run.Result.Verdict == history.Failed {
			t.Errorf("%v: %s", plan.Repeat, run.Result.Findings[0].Text)
		}
	}
}
