package testbed

import (
	"context"
	"errors"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/store"
)

// fickle stands in for containers. Of the attempts at plans with a kill, one in every so many shows a finding.
func fickle(every int) (*store.Run, trier) {
	found := &history.Result{Verdict: history.Failed, Findings: []history.Finding{{Check: history.ExactlyOnce, Kind: "lost", Verdict: history.Failed}}}
	original := &store.Run{Result: found, History: &history.History{Plan: history.Plan{
		Backend: history.Docker, Nodes: 3, Duration: time.Second, Repeat: []string{"run", "fickle"},
		Faults: []history.Fault{{Kind: history.Pause}, {Kind: history.Kill}, {Kind: history.Pause}, {Kind: history.Pause}},
	}}}
	chances := 0
	return original, func(_ context.Context, plan *history.Plan, _ Settings, _ *history.History) (*store.Run, error) {
		run := &store.Run{History: &history.History{Plan: *plan}, Result: &history.Result{Verdict: history.Passed}}
		if slices.ContainsFunc(plan.Faults, func(f history.Fault) bool { return f.Kind == history.Kill }) {
			if chances++; chances%every == 0 {
				run.Result = found
			}
		}
		return run, nil
	}
}

func TestAFindingThatShowsOneTimeInFourIsShrunk(t *testing.T) {
	attempts := map[int]int{}
	for _, every := range []int{1, 4} {
		var progress []string
		original, run := fickle(every)
		shrunk, err := shrinkBy(t.Context(), run, original, Goal{}, Settings{Progress: func(p Progress) { progress = append(progress, p.Text) }})
		if err != nil {
			t.Fatal(err)
		}
		if len(shrunk.Run.History.Plan.Faults) != 1 || !shrunk.Minimal || shrunk.ShownIn != every*shrunk.Shown ||
			strings.Contains(shrunk.Script, "one run may not show it") != (every > 1) {
			t.Errorf("one in %d: %+v", every, shrunk)
		}
		if progress[0] != "it has yet to show again; try 1 of 16 at this plan" || !strings.Contains(progress[every], "shown in 1 of ") {
			t.Errorf("one in %d: the progress is %q", every, progress)
		}
		attempts[every] = shrunk.Attempts
	}
	if 2*attempts[1] > attempts[4] {
		t.Errorf("a finding that always shows pays for one that does not: %v", attempts)
	}
}

func TestShrinkGivesUpAfterItsAttempts(t *testing.T) {
	for goal, want := range map[Goal]int{{}: 16, {Attempts: 3}: 3, {Attempts: 29}: 29, {For: time.Nanosecond}: 1} {
		original, run := fickle(30)
		slow := func(ctx context.Context, plan *history.Plan, s Settings, spare *history.History) (*store.Run, error) {
			time.Sleep(time.Millisecond) // some clocks are coarse
			return run(ctx, plan, s, spare)
		}
		if shrunk, err := shrinkBy(t.Context(), slow, original, goal, Settings{}); !errors.Is(err, ErrNotReproduced) || shrunk.Attempts != want {
			t.Errorf("%+v: %v after %d attempts", goal, err, shrunk.Attempts)
		}
	}
}
