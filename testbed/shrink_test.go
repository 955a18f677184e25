package testbed_test

import (
	"errors"
	"fmt"
	"slices"
	"testing"
	"time"

	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/store"
	"github.com/shakedown-testbed/shakedown/testbed"
)

func mustRun(t *testing.T, spec testbed.Spec) *store.Run {
	t.Helper()
	plan, err := testbed.NewPlan(spec)
	if err != nil {
		t.Fatal(err)
	}
	run, err := testbed.Run(t.Context(), plan, testbed.Settings{})
	if err != nil {
		t.Fatal(err)
	}
	return run
}

var splitBrain = testbed.Spec{
	System: "psr-n", Options: map[string]string{"membership": "timeout"}, Faults: []string{"kill", "pause", "partition"},
	Duration: 10 * time.Second, Rate: 40,
}

func firstFinding(t *testing.T, spec testbed.Spec, check string) *store.Run {
	t.Helper()
	for ; spec.Seed < 200; spec.Seed++ {
		if run := mustRun(t, spec); slices.ContainsFunc(run.Result.Findings, func(f history.Finding) bool { return f.Check == check }) {
			return run
		}
	}
	t.Fatalf("no seed breaks %s", check)
	return nil
}

func TestShrunkSchedulesAreSmallAndRepeatExactly(t *testing.T) {
	for i, check := range []string{history.PartitionSafety, history.Linearizable, history.AgreedOrder} {
		t.Run(check, func(t *testing.T) {
			spec := splitBrain
			spec.Seed = int64(20*i + 1)
			original := firstFinding(t, spec, check)
			shrunk, err := testbed.Shrink(t.Context(), original, testbed.Goal{Check: check}, testbed.Settings{Store: t.TempDir()})
			if err != nil {
				t.Fatal(err)
			}
			h := shrunk.Run.History
			if len(h.Plan.Faults) > 2 || 10*h.WorkloadOps() > original.History.WorkloadOps() || !shrunk.Minimal {
				t.Errorf("%d of %d operations are left:\n%s", h.WorkloadOps(), original.History.WorkloadOps(), shrunk.Script)
			}
			if first := shrunk.Run.Result.Findings[0]; first.Check != check || first.Verdict != history.Excused {
				t.Errorf("the first finding is now %s %s", first.Verdict, first.Check)
			}
			spec.Seed, spec.Faults, spec.Schedule, spec.Duration = h.Plan.Seed, nil, shrunk.Schedule, h.Plan.Duration
			if again := mustRun(t, spec).History; again.Digest != h.Digest || !slices.Equal(sorted(again.Plan.Repeat), sorted(h.Plan.Repeat)) {
				t.Errorf("%v gives %s, but %v gave %s:\n%s", again.Plan.Repeat, again.Digest, h.Plan.Repeat, h.Digest, shrunk.Script)
			}
		})
	}
}

func TestShrinkSaysWhenThereIsNothingToKeep(t *testing.T) {
	passed := mustRun(t, testbed.Spec{System: "psr-n", Duration: time.Second})
	if _, err := testbed.Shrink(t.Context(), passed, testbed.Goal{}, testbed.Settings{}); !errors.Is(err, testbed.ErrNoFinding) {
		t.Errorf("a run that passed: %v", err)
	}
	// A finding of another build's, or of a container run's, that the plan does not show.
	passed.Result.Findings = []history.Finding{{Check: history.Converged, Kind: "diverged", Verdict: history.Failed}}
	for backend, attempts := range map[string]int{history.Sim: 1, history.Docker: 20} {
		passed.History.Plan.Backend = backend
		shrunk, err := testbed.Shrink(t.Context(), passed, testbed.Goal{Backend: history.Sim}, testbed.Settings{})
		if !errors.Is(err, testbed.ErrNotReproduced) || shrunk.Attempts != attempts {
			t.Errorf("from %s: %v after %d attempts", backend, err, shrunk.Attempts)
		}
	}
	_, err := testbed.Shrink(t.Context(), passed, testbed.Goal{Check: history.Termination}, testbed.Settings{})
	wantMatch(t, fmt.Sprint(err), `no such finding, but it has converged \(diverged\)`)
}

func TestShrinkStopsInTimeWithWhatItHas(t *testing.T) {
	original := firstFinding(t, splitBrain, history.PartitionSafety)
	shrunk, err := testbed.Shrink(t.Context(), original, testbed.Goal{For: time.Nanosecond}, testbed.Settings{})
	if err != nil || shrunk.Minimal || shrunk.Attempts > 2 || len(shrunk.Run.Result.Findings) == 0 {
		t.Errorf("%v, after %d attempts, minimal: %v", err, shrunk.Attempts, shrunk.Minimal)
	}
}

func sorted(args []string) []string { return slices.Sorted(slices.Values(args)) }

// With fewer operations this run still breaks agreed-order, but none of them succeeds.
func TestShrunkRunKeepsItsVerdict(t *testing.T) {
	spec := splitBrain
	spec.Duration, spec.Rate, spec.Seed = 0, 0, 17
	original := mustRun(t, spec)
	for check, want := range map[string]string{"": history.PartitionSafety, history.AgreedOrder: history.AgreedOrder} {
		shrunk, err := testbed.Shrink(t.Context(), original, testbed.Goal{Check: check}, testbed.Settings{})
		if err != nil {
			t.Fatal(err)
		}
		if got := shrunk.Run.Result; got.Verdict != history.Excused || got.Findings[0].Check != want {
			t.Errorf("with the check %q, the run is %s and leads with %s; want excused, and %s", check, got.Verdict, got.Findings[0].Check, want)
		}
	}
}
