package stage_test

import (
	"slices"
	"testing"
	"time"

	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/internal/dev/dockertest"
	"github.com/shakedown-testbed/shakedown/nodes"
	"github.com/shakedown-testbed/shakedown/testbed"
)

func TestMain(m *testing.M) {
	dockertest.Main(m, func(name string) (nodes.System, bool) {
		systems := testbed.Systems()
		i := slices.IndexFunc(systems, func(s nodes.System) bool { return s.Name == name })
		return systems[max(i, 0)], i >= 0
	})
}

// The two kills are the two ways to lose a primary: with work that nobody knows
// of, and with a majority of votes, where the paper's text blocks.
func TestKillsInContainers(t *testing.T) {
	dockertest.Need(t)
	schedule := writeSchedule(t, `faults:
  - {kind: kill, at: 500ms, for: 1500ms, mark: stage.action.end}
  - {kind: kill, at: 4s, for: 1500ms, mark: stage.consensus.won}
`)
	for _, system := range schemes {
		t.Run(system, func(t *testing.T) {
			spec := specOf(system + " k=1 nodes=3 agent-size=100")
			spec.Backend, spec.Duration, spec.Rate, spec.Schedule = history.Docker, 8*time.Second, 2, schedule
			run, err := testbed.Run(t.Context(), planOf(t, spec), testbed.Settings{})
			if err != nil {
				t.Fatal(err)
			}
			mustPass(t, *run.Result)
			if kills := len(run.History.Windows); kills != 2 {
				t.Errorf("%d kills landed, want 2", kills)
			}
			for _, mark := range []string{"stage.recovery.rerun", "stage.recovery.adopted", "stage.recovery.restored"} {
				if run.History.Marks[mark] == 0 {
					t.Errorf("no site reached %s", mark)
				}
			}
		})
	}
}
