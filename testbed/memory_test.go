package testbed_test

import (
	"regexp"
	"strconv"
	"testing"
	"time"

	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/nodes"
	"github.com/shakedown-testbed/shakedown/testbed"
)

func TestAPlanTooLargeForMemoryIsRefusedWithRemediesThatWork(t *testing.T) {
	remedies := regexp.MustCompile(`a run may take 4 GB: lower --duration to (\S+) or --rate to (\S+),`)
	for _, system := range []string{"marp", "nap", "lazy-rep"} {
		spec := testbed.Spec{System: system, Duration: time.Hour, Rate: 500, Faults: []string{"none"}}
		_, err := testbed.NewPlan(spec)
		if err == nil || !remedies.MatchString(err.Error()) {
			t.Fatalf("%s: the error is %v", system, err)
		}
		found := remedies.FindStringSubmatch(err.Error())
		shorter, slower := spec, spec
		shorter.Duration, _ = time.ParseDuration(found[1])
		slower.Rate, _ = strconv.ParseFloat(found[2], 64)
		for _, spec := range []testbed.Spec{shorter, slower} {
			if _, err := testbed.NewPlan(spec); err != nil {
				t.Errorf("a remedy is refused: %v", err)
			}
			spec.Rate *= 1.2
			if _, err := testbed.NewPlan(spec); err == nil {
				t.Errorf("%s: a fifth more than the remedy is accepted", system)
			}
		}
	}
}

// The limit on memory rests on these estimates.
func TestSystemsRecordAboutAsManyEventsAsTheySay(t *testing.T) {
	for _, system := range testbed.Systems() {
		if system.New == nil || system.Events == nil {
			continue
		}
		for _, workload := range system.Workloads {
			plan, err := testbed.NewPlan(testbed.Spec{System: system.Name, Workload: workload, Seed: 1})
			if err != nil {
				t.Fatal(err)
			}
			run, err := testbed.Run(t.Context(), plan, testbed.Settings{})
			if err != nil {
				t.Fatal(err)
			}
			said := float64(system.Events(nodes.Config{Nodes: plan.Nodes, Workload: workload, Options: plan.Options}))
			ops := run.History.WorkloadOps()
			if plan.Model != history.AgentModel { // final reads have events too
				ops = len(run.History.Ops)
			}
			if got := float64(len(run.History.Events)) / float64(ops); got > 1.15*said || got < said/3 {
				t.Errorf("%s, %s: %.1f events for each operation, and it says %v", system.Name, workload, got, said)
			}
		}
	}
}
