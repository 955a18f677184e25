package containers_test

import (
	"testing"

	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/store"
	"github.com/shakedown-testbed/shakedown/testbed"
)

func TestSplitBrainShowsInContainers(t *testing.T) {
	u := dockerUser(t)
	schedule := u.file("split.yaml", "faults:\n  - {kind: partition, at: 200ms, for: 1m, shape: isolate, node: primary}\n")
	simulated := printed[store.Summary](u.start("run psr-n --set membership=timeout --nodes 3 --duration 5s --seed 1 --schedule", schedule).ends(0))[0]
	replayed := printed[struct {
		store.Summary
		Attempts, Reproduced int
	}](u.start("replay --backend docker --attempts 2", simulated.ID).ends(0))[0]
	if replayed.Backend != history.Docker || replayed.Verdict != history.Excused || replayed.Attempts != 2 || replayed.Reproduced == 0 {
		t.Errorf("the replay of a split brain gave %+v", replayed)
	}
	u.nothingIsLeft(replayed.ID)
}

func TestHuntWithTwoRunsAtOnce(t *testing.T) {
	u := dockerUser(t)
	hunted := printed[testbed.Summary](u.start("hunt psr-n --backend docker --nodes 3 --duration 5s --faults kill,pause,partition --seeds 1..2 --jobs 2").ends(0))[0]
	if hunted.Verdicts.Pass != 2 {
		t.Errorf("the hunt gave %+v", hunted)
	}
}

func TestEveryProtocolRuns(t *testing.T) {
	t.Parallel()
	for _, system := range testbed.Systems() {
		if system.New == nil || system.Name == unruly.System.Name || system.Name == gossip.System.Name || system.Name == "psr-n" { // which other tests run
			continue
		}
		t.Run(system.Name, func(t *testing.T) {
			u := dockerUser(t)
			// With a long time-out, a busy machine is not taken for a crash.
			run := printed[store.Summary](u.start("run --backend docker --nodes 3 --duration 2s --faults none --set timeout=5s --seed 1", system.Name).ends(0))[0]
			if run.Verdict != history.Passed {
				t.Errorf("the run gave %+v", run)
			}
		})
	}
}
