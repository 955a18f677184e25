package testbed

import (
	"strings"
	"testing"
	"time"

	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/internal/dev/simtape"
	"github.com/shakedown-testbed/shakedown/store"
)

// recordedRun returns what a container run of a spec could have been.
func recordedRun(t *testing.T, spec Spec) *store.Run {
	t.Helper()
	plan, err := NewPlan(spec)
	if err != nil {
		t.Fatal(err)
	}
	a, err := newAttempt(plan, Settings{})
	if err != nil {
		t.Fatal(err)
	}
	a.run.History = simtape.Run(t, plan, a.subject.System, a.workload)
	a.judge(nil)
	return a.run
}

func TestEveryProtocolReplaysFromItsRecording(t *testing.T) {
	for _, system := range Systems() {
		if system.New == nil || programFor(system) != "" {
			continue
		}
		for i, workload := range system.Workloads {
			original := recordedRun(t, Spec{System: system.Name, Workload: workload, Seed: int64(i + 1), Faults: []string{"all"}, Duration: 10 * time.Second})
			r, err := ReplayRecorded(t.Context(), original, Settings{})
			if err != nil || !r.Exact || r.Inputs == 0 || r.Run.Result.Verdict != original.Result.Verdict {
				t.Errorf("%s, %s: %+v, %+v, %v", system.Name, workload, r, r.Divergence, err)
			}
		}
	}
}

func TestReplayIsStoredWithItsMessagesAndItsRecording(t *testing.T) {
	settings := Settings{Store: t.TempDir()}
	run := recordedRun(t, Spec{System: "psr-n", Seed: 1, Options: map[string]string{"membership": "timeout"}, Faults: []string{"partition"}, Duration: 10 * time.Second})
	want := len(run.History.Messages)
	run.Status, run.Result, run.History.Messages = store.Interrupted, nil, nil // as a killed controller leaves it
	for range 2 {
		r, err := ReplayRecorded(t.Context(), run, settings)
		if err != nil || !r.Exact || r.Run.ID == run.ID {
			t.Fatalf("the replay gave %+v, %v", r, err)
		}
		if run, err = store.Open(r.Run.File); err != nil {
			t.Fatal(err)
		}
		if got := len(run.History.Messages); got != want || got == 0 || run.Status != store.Interrupted || run.Result.Verdict != history.Excused {
			t.Errorf("the replay is stored as %+v, with %d messages of %d", run.Summary(), got, want)
		}
	}
}

func TestWhatHasNoRecording(t *testing.T) {
	for _, c := range []struct {
		spec Spec
		want string
	}{
		{Spec{System: "etcd"}, "real servers"},
		{Spec{System: "psr-n", Backend: history.Docker}, "older build"},
	} {
		plan, err := NewPlan(c.spec)
		if err != nil {
			t.Fatal(err)
		}
		r, err := ReplayRecorded(t.Context(), &store.Run{History: &history.History{Plan: *plan}}, Settings{})
		if r.Run != nil || err == nil || !strings.Contains(err.Error(), c.want) || !strings.Contains(err.Error(), "leave out --recorded") {
			t.Errorf("%s: %+v, %v", c.spec.System, r, err)
		}
	}
}
