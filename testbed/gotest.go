package testbed

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/internal/backends/guard"
	"github.com/shakedown-testbed/shakedown/internal/formats/shell"
)

const (
	// seedsVariable overrides the seeds of every Test, as A..B or as one seed.
	seedsVariable = "SHAKEDOWN_SEEDS"
	// testShrinkTime bounds the search for the smallest run of a test that failed.
	testShrinkTime = 20 * time.Second
	// maxUnjudged is the share of a test's seeds that may come to no judgement.
	maxUnjudged = 0.05
)

// Test hunts a system of your own in the simulator, over so many seeds from
// spec.Seed on, or from 1. The subject need not be registered, and spec.System
// is not used. With spec.Explore, the seeds are the runs of a Search: they are
// short, so give some thousands.
//
// The test fails at the first broken promise, with the finding in its smallest
// form and the command that repeats it. It also fails if a node does not keep to
// Env, if a message would not survive the wire, or if over one seed in
// twenty comes to no judgement. Excused findings and warnings are logged.
//
// SHAKEDOWN_SEEDS, as A..B or one seed, replaces the seeds. If SHAKEDOWN_STORE
// names a folder, the runs behind findings are kept there for shakedown report.
func Test(t testing.TB, subject Subject, spec Spec, seeds int) {
	t.Helper()
	span := Seeds{First: cmp.Or(spec.Seed, 1), Last: cmp.Or(spec.Seed, 1) + int64(seeds) - 1}
	subject, err := subject.completed()
	if text := os.Getenv(seedsVariable); text != "" && err == nil {
		if span, err = ParseSeeds(text); err != nil {
			err = fmt.Errorf("%s: %w", seedsVariable, err)
		}
	}
	if err != nil {
		t.Fatal(err)
	}
	spec.System, spec.own, spec.test, span.UntilFail = subject.System.Name, &subject, t.Name(), true
	settings := Settings{Store: os.Getenv("SHAKEDOWN_STORE"), own: &subject}
	summary, err := Hunt(t.Context(), spec, span, settings)
	if err == nil && spec.Backend != history.Docker {
		spec.Seed = span.First
		if err := repeatsExactly(t.Context(), spec, settings); errors.As(err, new(*guard.Breach)) {
			t.Fatal(err) // no finding of its can be trusted
		} else if err != nil {
			t.Error(err)
		}
	}
	if err != nil {
		t.Fatal(err)
	}

	var failure, unjudged *Group
	for _, g := range summary.Findings {
		switch {
		case g.Kind == harnessError && strings.Contains(g.Text, guard.Route): // in containers; however rare, it spoils every run
			t.Fatalf("Seed %d: %s", g.Seed, g.Text)
		case g.Verdict == history.Failed && (failure == nil || g.Seed < failure.Seed):
			failure = g
		case g.Verdict == history.Unknown && unjudged == nil:
			unjudged = g
		case g.Verdict == history.Excused:
			t.Logf("excused in %d seeds, such as %d: %s (%s): %s", g.Count, g.Seed, g.Check, g.Kind, g.Text)
		}
	}
	for _, warning := range summary.Warnings {
		t.Logf("warning: %s", warning)
	}
	switch v := summary.counted(); {
	case failure != nil && spec.Explore: // the same search comes to it again
		plan := &failure.Run.History.Plan
		plan.Program, plan.Repeat = testCommand(t.Name(), fmt.Sprintf("%d..%d", span.First, span.First+int64(failure.After)-1))
		t.Fatal(explain(t.Context(), failure, settings))
	case failure != nil:
		t.Fatal(explain(t.Context(), failure, settings))
	case float64(v.Unknown) > maxUnjudged*float64(summary.Seeds):
		t.Fatalf("%d of %d seeds came to no judgement. Seed %d, %s: %s", v.Unknown, summary.Seeds, unjudged.Seed, unjudged.Check, unjudged.Text)
	case spec.Explore:
		t.Logf("%d runs: %d pass, %d excused, %d unknown, %d too thin to judge", summary.Seeds, v.Pass, v.Excused, v.Unknown, summary.Explored.Thin)
	default:
		t.Logf("%d seeds: %d pass, %d excused, %d unknown", summary.Seeds, v.Pass, v.Excused, v.Unknown)
	}
}

// repeatsExactly runs a seed twice, and once more through the wire codec if the system declares its messages.
func repeatsExactly(ctx context.Context, spec Spec, settings Settings) error {
	plan, err := NewPlan(spec)
	if err != nil {
		return err
	}
	var runs [3]*history.History
	for i := range runs {
		a, err := newAttempt(plan, settings)
		if err != nil {
			return err
		}
		a.sim.Codec = i == 2 && len(a.subject.System.Messages) > 0
		err = a.execute(ctx)
		switch runs[i] = a.run.History; {
		case runs[i] == nil:
			return err
		case i > 0 && runs[i].Digest != runs[0].Digest && a.sim.Codec:
			return fmt.Errorf("seed %d gives another run when messages are encoded as in containers%s: list every type in System.Messages, "+
				"export the fields that travel, and change nothing that a sent message points to", spec.Seed, firstCrash(runs[i]))
		case i > 0 && runs[i].Digest != runs[0].Digest:
			return unrepeatable(plan, fmt.Sprintf("seed %d gave two different runs", spec.Seed))
		case err != nil && ctx.Err() != nil:
			return err
		}
	}
	return nil
}

func firstCrash(h *history.History) string {
	for _, e := range h.Events {
		if reason, _, _ := strings.Cut(e.Text, "\n"); e.Kind == history.Crash {
			return " (" + reason + ")"
		}
	}
	return ""
}

// explain shrinks a failure, and returns the message of its test.
func explain(ctx context.Context, g *Group, settings Settings) string {
	plan := &g.Run.History.Plan
	var text strings.Builder
	if fmt.Fprintf(&text, "FAIL  %s (%s), with seed %d", g.Check, g.Kind, g.Seed); g.After > 0 {
		fmt.Fprintf(&text, ", in run %d of the search, on %d nodes under the workload %s%s", g.After, plan.Nodes, plan.Workload, optionsText(plan))
	}
	text.WriteString("\n")
	shrunk, err := Shrink(ctx, g.Run, Goal{Check: g.Check, Kind: g.Kind, Verdict: g.Verdict, For: testShrinkTime}, settings)
	if errors.Is(err, ErrNotReproduced) && plan.Backend == history.Sim {
		err = unrepeatable(plan, fmt.Sprintf("seed %d broke %s once, and not again", g.Seed, g.Check))
	}
	if errors.As(err, new(*guard.Breach)) {
		return err.Error()
	}
	if shrunk.Run == nil { // the finding stands, shrunk or not
		fmt.Fprintf(&text, "%s\n", g.Text)
	} else {
		h := shrunk.Run.History
		fmt.Fprintf(&text, "%s\n", shrunk.Finding.Text)
		for _, i := range shrunk.Finding.Events {
			if e := h.Events[i]; e.Kind == history.Crash {
				fmt.Fprintf(&text, "%s\n", e.Text)
			}
		}
		fmt.Fprintf(&text, "Shrunk from %d faults and %d operations to %d and %d:\n\n%s\n",
			len(plan.Faults), g.Run.History.WorkloadOps(), len(h.Plan.Faults), h.WorkloadOps(), shrunk.Script)
		if shrunk.Run.File != "" {
			fmt.Fprintf(&text, "Report: %s\n", shell.Command("", []string{"report", shrunk.Run.File}))
		}
	}
	return text.String() + "Repeat: " + shell.Command(plan.Program, plan.Repeat)
}

// testCommand returns the program and the arguments that run some seeds of a Go test.
func testCommand(name, seeds string) (string, []string) {
	pattern := "^" + strings.ReplaceAll(regexp.QuoteMeta(name), "/", "$/^") + "$"
	return "env", []string{seedsVariable + "=" + seeds, "go", "test", "-run", pattern}
}
