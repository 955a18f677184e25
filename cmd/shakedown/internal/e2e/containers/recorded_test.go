package containers_test

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/internal/dev/simtape"
	"github.com/shakedown-testbed/shakedown/store"
	"github.com/shakedown-testbed/shakedown/testbed"
	"github.com/shakedown-testbed/shakedown/workloads"
)

var gossip = testbed.Subject{System: simtape.Gossip, Workloads: []workloads.Workload{simtape.Pings}}

// keptRecording is a container run of gossip, with kills, an agent crash and a panic, by the build that brought
// in format 1 of recordings. It stands for the files that users have kept: mend the replay, never the file.
const keptRecording = "testdata/recording-1.db"

type replayed struct {
	store.Summary
	Report             string
	Exact              bool
	Reproduced, Inputs int
	Shortfall          string
	Divergence         *struct {
		Node, Difference   string
		Incarnation, Input int
		At                 float64
	}
}

// offline returns a user with a store of their own, who can reach no engine.
func (u *user) offline(env ...string) *user {
	other := newUser(u.T)
	other.env = append(env, "DOCKER_HOST=unix://"+filepath.Join(other.store, "none"))
	return other
}

func (u *user) replayRecorded(file string, code int) replayed {
	u.Helper()
	return printed[replayed](u.offline().start("replay --recorded", file).ends(code))[0]
}

func (u *user) hasMessages(report string) {
	u.Helper()
	if page, err := os.ReadFile(report); err != nil || !strings.Contains(string(page), `<section id="messages">`) {
		u.Errorf("the report %q has no messages (%v)", report, err)
	}
}

func TestSplitBrainReplaysExactlyWithNoEngine(t *testing.T) {
	u := dockerUser(t)
	run := printed[replayed](u.start("run psr-n --backend docker --set membership=timeout --faults partition --duration 10s --seed 1").ends(0))[0]
	r := u.replayRecorded(run.File, 0)
	if !r.Exact || r.Reproduced != 1 || r.Inputs < r.Ops.OK || r.Verdict != history.Excused || r.Findings != run.Findings || r.Ops != run.Ops || r.Digest != run.Digest {
		t.Errorf("the run %+v was replayed as %+v", run, r)
	}
	u.hasMessages(run.Report)
	u.hasMessages(r.Report)
}

func TestFindingOfAHuntReplays(t *testing.T) {
	u := dockerUser(t)
	u.start("hunt gossip --backend docker --nodes 2 --duration 1s --rate 50 --faults none --seeds 1..1").ends(1)
	if r := u.replayRecorded(u.latest().File, 1); !r.Exact {
		t.Errorf("the replay of a hunt's finding gave %+v", r)
	}
}

func TestKeptRecordingReplays(t *testing.T) {
	u := newUser(t).offline()
	for _, run := range []string{keptRecording, "latest"} {
		r := printed[replayed](u.start("replay --recorded", run).ends(1))[0]
		if !r.Exact || r.Backend != history.Docker || r.Faults[history.Kill] == 0 {
			t.Errorf("the replay of %s gave %+v", run, r)
		}
		u.hasMessages(r.Report)
	}
}

func TestChangedCodeDiverges(t *testing.T) {
	u := newUser(t).offline(simtape.Change + "=message")
	r := printed[replayed](u.start("replay --recorded", keptRecording).ends(4, "of incarnation 1 of n2", "Recorded: sends n1 rumour", "gossip.go:", "Another build"))[0]
	if d := r.Divergence; r.Exact || r.Reproduced != 0 || d == nil || d.Node != "n2" || d.Incarnation != 1 || d.Input < 2 || !strings.HasPrefix(d.Difference, "Round") {
		t.Errorf("the replay gave %+v, %+v", r, d)
	}
	if runs, _ := store.List(u.store); len(runs) > 0 {
		t.Errorf("a replay that diverged is stored: %+v", runs)
	}
}

func TestRecordingsThatWillNotDo(t *testing.T) {
	u := newUser(t).offline()
	altered := func(alter func(*history.History)) string {
		run, err := store.Open(keptRecording)
		if err == nil {
			alter(run.History)
			err = store.Save(t.TempDir(), run)
		}
		if err != nil {
			t.Fatal(err)
		}
		return run.File
	}
	u.start("replay --recorded --backend sim", keptRecording).ends(2, "--backend has no meaning")
	u.start("replay --recorded --attempts 1", keptRecording).ends(2, "--attempts has no meaning")
	u.start("replay --recorded", altered(func(h *history.History) { h.Recording = nil })).ends(2, "no recording", "leave out --recorded")
	u.start("replay --recorded", altered(func(h *history.History) { h.Recording.Data = h.Recording.Data[7:] })).ends(2, "damaged", "another copy")
	u.start("replay --recorded", altered(func(h *history.History) { h.Plan.System = "unheard-of" })).ends(2, "unheard-of")

	cut := u.replayRecorded(altered(func(h *history.History) { h.Recording.Cut, h.Recording.Until = true, 1e9 }), 3)
	page, _ := os.ReadFile(cut.Report)
	if cut.Exact || !strings.Contains(cut.Shortfall, "limit at 1.00s") || !strings.Contains(string(page), "reached its limit at 1.00s") {
		t.Errorf("the replay of a recording that was cut gave %+v", cut)
	}
}

func TestSimulatedRunNeedsNoRecording(t *testing.T) {
	u := newUser(t)
	run := printed[replayed](u.start("run psr-n --duration 1s --faults none --seed 1").ends(0))[0]
	if r := u.replayRecorded(run.File, 0); !r.Exact || r.Digest != run.Digest {
		t.Errorf("the replay gave %+v", r)
	}
}
