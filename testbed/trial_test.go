package testbed

import (
	"fmt"
	"os"
	"path/filepath"
	"reflect"
	"testing"

	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/internal/backends/sim"
	"github.com/shakedown-testbed/shakedown/testbed/internal/explore"
)

// A director's run is worth something only if its plan, written to a file and read back, gives it again.
func TestAWrittenPlanGivesItsRunAgain(t *testing.T) {
	const runs = 120
	for _, system := range []string{"psr-d", "nap", "lazy-rep", "marp"} {
		t.Run(system, func(t *testing.T) {
			t.Parallel()
			spec, schedule := Spec{System: system, Seed: 3}, filepath.Join(t.TempDir(), "plan.yaml")
			s, err := NewSearch(spec)
			if err != nil {
				t.Fatal(err)
			}
			for i := range runs {
				tr := s.search.Trial(0)
				if tr.Plain {
					s.search.Learn(explore.Outcome{Effort: 1 << 30})
					continue
				}
				plan, director := tr.Start()
				directed, err := tryWith(t.Context(), plan, Settings{}, sim.Options{Guide: director})
				if err != nil {
					t.Fatal(err)
				}
				s.search.Learn(director.Outcome(directed.History, 0))
				if directed.Result.Verdict == history.Failed {
					t.Errorf("run %d: %s", i, directed.Result.Findings[0].Text)
				}

				script := scheduleText(plan, history.Finding{}, nil)
				if err := os.WriteFile(schedule, []byte(script), 0o600); err != nil {
					t.Fatal(err)
				}
				written := spec.with(tr.Setup)
				written.Seed, written.Duration, written.Schedule = plan.Seed, plan.Duration, schedule
				read, err := NewPlan(written)
				if err != nil {
					t.Fatalf("run %d: %v\n%s", i, err, script)
				}
				again, err := try(t.Context(), read, Settings{}, nil)
				if err != nil {
					t.Fatal(err)
				}
				a, b := directed.History, again.History
				if diff := firstDifference(a.Windows, b.Windows) + firstDifference(a.Events, b.Events) + firstDifference(a.Ops, b.Ops); diff != "" {
					t.Errorf("run %d of %v differs from its plan's:\n%s%s", i, tr.Setup, script, diff)
				}
			}
		})
	}
}

func firstDifference[T any](a, b []T) string {
	for i := range min(len(a), len(b)) {
		if !reflect.DeepEqual(a[i], b[i]) {
			return fmt.Sprintf("%#v\n%#v\n", a[i], b[i])
		}
	}
	if len(a) != len(b) {
		return fmt.Sprintf("%d and %d of %T\n", len(a), len(b), a)
	}
	return ""
}
