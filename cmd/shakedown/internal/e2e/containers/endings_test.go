package containers_test

import (
	"os"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/internal/backends/docker/engine"
	"github.com/shakedown-testbed/shakedown/store"
)

// startEndless starts a run that goes on until it is stopped, with n1 paused: that container cannot end by itself.
func (u *user) startEndless(more ...string) *command {
	schedule := u.file("pause.yaml", "faults:\n  - {kind: pause, at: 100ms, for: 50m, node: n1}\n")
	return u.start("run unruly --backend docker --seed 1 --schedule", append([]string{schedule}, more...)...)
}

// cutShort demands that the user's run is stored as interrupted, at least as long as it was seen, blames no node, and replays.
func (u *user) cutShort(seen store.Summary) *store.Run {
	u.Helper()
	run := u.latest()
	s := run.Summary()
	if s.Status != store.Interrupted || s.Verdict != history.Unknown || s.Seconds.Run < seen.Seconds.Run || s.Ops.OK < seen.Ops.OK || s.Ops.OK == 0 {
		u.Errorf("a run that was seen as %+v is stored as %+v", seen, s)
	}
	if r := u.replayRecorded(run.File, 3); !r.Exact || r.Status != store.Interrupted {
		u.Errorf("the replay of an interrupted run gave %+v", r)
	}
	return run
}

func TestCtrlC(t *testing.T) {
	u := dockerUser(t)
	c := u.startEndless()
	seen := c.awaitRun(2 * time.Second)

	// Neither a sweep nor another run may touch a live one.
	other := newUser(t)
	other.start("clean").ends(0)
	if containers, networks := u.holds(seen.ID); len(containers) != 4 || len(networks) != 1 {
		t.Errorf("after clean, a live run has %d containers and %d networks", len(containers), len(networks))
	}

	c.signal(os.Interrupt)
	c.ends(130)
	u.cutShort(seen)
	u.nothingIsLeft(seen.ID)
}

func TestCtrlCDuringStartUp(t *testing.T) {
	u := dockerUser(t)
	c := u.startEndless()
	id := c.awaitRun(0).ID
	for deadline := time.Now().Add(patience); time.Now().Before(deadline); time.Sleep(50 * time.Millisecond) {
		if containers, _ := u.holds(id); len(containers) > 0 {
			break
		}
	}
	c.signal(os.Interrupt)
	c.ends(130)
	u.nothingIsLeft(id)
}

func TestControllerKilled(t *testing.T) {
	u := dockerUser(t)
	c := u.startEndless()
	seen := c.awaitRun(2 * time.Second)
	c.signal(os.Kill)
	c.ends(-1)
	if listed := printed[store.Summary](u.start("runs").ends(0)); len(listed) != 1 || listed[0].Status != store.Interrupted {
		t.Errorf("the runs are listed as %+v", listed)
	}
	u.cutShort(seen)
	u.start("clean").ends(0)
	u.nothingIsLeft(seen.ID)
}

func TestEngineLost(t *testing.T) {
	u := dockerUser(t)
	p := u.useProxy(nil)
	c := u.startEndless()
	seen := c.awaitRun(2 * time.Second)
	p.close()
	c.ends(4, "Docker engine", "shakedown clean")
	if run := u.cutShort(seen); run.Error == "" {
		t.Error("the run does not say why it ended")
	}
	u.env = nil
	u.start("clean").ends(0)
	u.nothingIsLeft(seen.ID)
}

func TestEngineStalls(t *testing.T) {
	u := dockerUser(t)
	p := u.useProxy(nil)
	c := u.start("run unruly --backend docker --faults none --set bound=10s --seed 1")
	seen := c.awaitRun(time.Second)
	p.frozen.Lock()
	time.Sleep(7 * time.Second)
	p.frozen.Unlock()
	c.ends(4, "stalled")
	u.cutShort(seen)
	u.nothingIsLeft(seen.ID)
}

func TestContainerRemovedFromOutside(t *testing.T) {
	t.Parallel()
	for _, role := range []string{"node", "sidecar"} {
		t.Run(role, func(t *testing.T) {
			u := dockerUser(t)
			c := u.start("run unruly --backend docker --faults none --nodes 1 --seed 1")
			seen := c.awaitRun(time.Second)
			containers, _ := u.holds(seen.ID)
			victim := containers[slices.IndexFunc(containers, func(r engine.Resource) bool { return r.Labels["shakedown.role"] == role })]
			if _, err := u.engine().RemoveContainer(t.Context(), victim.ID); err != nil {
				t.Fatal(err)
			}
			c.ends(4, "n1")
			u.cutShort(seen)
			u.nothingIsLeft(seen.ID)
		})
	}
}

func TestNoEngine(t *testing.T) {
	u := newUser(t)
	host := "unix://" + filepath.Join(u.store, "none")
	u.env = []string{"DOCKER_HOST=" + host}
	remedy := "no Docker engine at " + host + ": start Docker, or use --backend sim"
	for _, line := range []string{"run psr-n --backend docker", "hunt psr-n --backend docker --seeds 1..9", "clean"} {
		u.start(line).ends(4, remedy)
	}
	if runs, _ := store.List(u.store); len(runs) > 0 {
		t.Errorf("runs that never began are stored: %+v", runs)
	}
	found := printed[diagnosis](u.start("doctor").ends(4))
	if last := found[len(found)-1]; last != (diagnosis{"engine", false, remedy}) {
		t.Errorf("doctor ends with %+v", last)
	}
}
