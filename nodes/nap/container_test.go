package nap_test

import (
	"slices"
	"testing"
	"time"

	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/internal/dev/dockertest"
	"github.com/shakedown-testbed/shakedown/testbed"
)

// onBothBackends runs a written schedule in the simulator and in containers. The
// time-out is long, so that a busy machine does not cause a false suspicion.
func onBothBackends(t *testing.T, schedule string, check func(*testing.T, *history.History, *history.Result)) {
	for _, backend := range []string{history.Sim, history.Docker} {
		t.Run(backend, func(t *testing.T) {
			if backend == history.Docker {
				dockertest.Need(t)
			}
			r := run(t, testbed.Spec{
				System: "nap", Backend: backend, Seed: 1, Duration: 8 * time.Second, Rate: 3, Schedule: schedule,
				Options: map[string]string{"timeout": "2s"},
			})
			for _, f := range r.Result.Findings {
				if f.Verdict == history.Failed {
					t.Log(f.Text)
				}
			}
			check(t, r.History, r.Result)
		})
	}
}

func TestAgentsSurviveKills(t *testing.T) {
	onBothBackends(t, "testdata/two-kills.yaml", func(t *testing.T, h *history.History, result *history.Result) {
		recovered := slices.ContainsFunc(h.Events, func(e history.Event) bool { return e.Kind == history.RecoveryBegin })
		if result.Verdict != history.Passed || len(h.Windows) != 3 || !recovered {
			t.Errorf("%s after %d of 3 faults; a recovery ran: %v; checks: %+v", result.Verdict, len(h.Windows), recovered, result.Checks)
		}
	})
}

// Section 6 predicts this.
func TestAPartitionDoublesAnAgent(t *testing.T) {
	onBothBackends(t, "testdata/cut-off.yaml", func(t *testing.T, _ *history.History, result *history.Result) {
		doubled := slices.ContainsFunc(result.Findings, func(f history.Finding) bool {
			return f.Kind == "action and recovery both finished" && f.Nodes.Has(2)
		})
		if result.Verdict != history.Excused || !doubled {
			t.Errorf("%s, want an action on n2 and its recovery to finish, excused: %+v", result.Verdict, result.Checks)
		}
	})
}
