package lab

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"reflect"
	"strings"
	"testing"
	"time"

	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/testbed"
)

func digestOf(run Run) string { return run.History.Digest }

func TestSamplesDoNotDependOnJobs(t *testing.T) {
	trials := []Trial{{Spec: testbed.Spec{System: "psr-n", Duration: time.Second}}, {Spec: testbed.Spec{System: "psr-c", Duration: time.Second}}}
	var last testbed.Progress
	l := &Lab{Settings: testbed.Settings{Jobs: 1}}
	serial, err := Measure(t.Context(), l, "", trials, 3, digestOf)
	if err != nil {
		t.Fatal(err)
	}
	l.Settings = testbed.Settings{Jobs: 4, Progress: func(p testbed.Progress) { last = p }}
	parallel, err := Measure(t.Context(), l, "digests", trials, 3, digestOf)
	if err != nil || !reflect.DeepEqual(serial, parallel) {
		t.Errorf("%v, then %v: %v", serial, parallel, err)
	}
	if serial[0][0] == serial[0][1] || serial[0][0] == serial[1][0] {
		t.Errorf("seeds or trials are alike: %v", serial)
	}
	if l.Runs() != 12 || last != (testbed.Progress{Done: 1, Text: "digests: 6 of 6 runs"}) {
		t.Errorf("%d runs, and progress ended at %+v", l.Runs(), last)
	}
}

func TestTrialsHaveNoFaultsAndTheirOwnClients(t *testing.T) {
	trial := Trial{
		Spec:   testbed.Spec{System: "psr-n"},
		Adjust: func(plan *history.Plan, rng *rand.Rand) { plan.Clients = Poisson(plan, rng, 2) },
	}
	runs, err := Measure(t.Context(), &Lab{Seeds: 1}, "", []Trial{trial}, 5, func(run Run) *history.History { return run.History })
	if err != nil || len(runs[0]) != 1 {
		t.Fatal(runs, err)
	}
	h, asked := runs[0][0], 0
	for _, op := range h.Ops {
		if op.Phase == history.Main {
			asked++
		}
	}
	if len(h.Windows) > 0 || asked == 0 || asked != len(h.Plan.Clients) {
		t.Errorf("%d faults, and %d requests of %d clients", len(h.Windows), asked, len(h.Plan.Clients))
	}
}

func TestBrokenRunIsNotMeasuredUnlessItMayFail(t *testing.T) {
	trial := Trial{Spec: testbed.Spec{System: "psr-d", Rate: 2000, Duration: time.Second, Options: map[string]string{"variant": "published"}}}
	verdictOf := func(run Run) history.Verdict { return run.Result.Verdict }
	if _, err := Measure(t.Context(), &Lab{}, "flawed", []Trial{trial}, 1, verdictOf); err == nil || !strings.Contains(err.Error(), "flawed: psr-d, seed 1: the run broke") {
		t.Errorf("the error is %v", err)
	}
	trial.MayFail = true
	if verdicts, err := Measure(t.Context(), &Lab{}, "flawed", []Trial{trial}, 1, verdictOf); err != nil || verdicts[0][0] != history.Failed {
		t.Errorf("%v, %v", verdicts, err)
	}
}

func TestInterruptionEndsTheWork(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	l := &Lab{Settings: testbed.Settings{Jobs: 1, Progress: func(testbed.Progress) { cancel() }}}
	_, err := Measure(ctx, l, "", []Trial{{Spec: testbed.Spec{System: "psr-n", Duration: time.Second}}}, 100, digestOf)
	if !errors.Is(err, context.Canceled) || l.Runs() != 1 {
		t.Errorf("%d runs: %v", l.Runs(), err)
	}
}

func TestPoisson(t *testing.T) {
	clients := Poisson(&history.Plan{Nodes: 4, Duration: 1000 * time.Second}, rand.New(rand.NewPCG(1, 2)), 20)
	var atNode [5]float64
	long, previous := 0.0, time.Duration(0)
	for _, c := range clients {
		if atNode[c.Node]++; c.At-previous > 50*time.Millisecond {
			long++
		}
		previous = c.At
	}
	near := func(got, want float64) bool { return math.Abs(got/want-1) < 0.05 }
	// Of exponential gaps, one in e is longer than the mean.
	if !near(float64(len(clients)), 20_000) || !near(long, 20_000/math.E) || !near(atNode[1], 5000) || !near(atNode[4], 5000) {
		t.Errorf("%d clients, %v long gaps, by node %v", len(clients), long, atNode)
	}
}
