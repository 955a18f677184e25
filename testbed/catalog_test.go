package testbed

import (
	"reflect"
	"testing"
	"time"

	"github.com/shakedown-testbed/shakedown/history"
)

// Every built-in protocol is held to what the backends take for granted.
func TestEveryProtocolRepeatsExactlyAndSurvivesTheWire(t *testing.T) {
	for _, system := range builtinSystems() {
		for i, workload := range system.Workloads {
			t.Run(system.Name+"/"+workload, func(t *testing.T) {
				t.Parallel()
				spec := Spec{System: system.Name, Workload: workload, Seed: int64(i + 1), Duration: 6 * time.Second, Faults: []string{"all"}}
				if len(system.Messages) == 0 {
					t.Fatal("it declares no messages")
				}
				if err := repeatsExactly(t.Context(), spec, Settings{}); err != nil {
					t.Error(err)
				}
			})
		}
	}
}

func TestASeedGivesTheSamePlanOnBothBackends(t *testing.T) {
	for _, system := range builtinSystems() {
		simulated, err := NewPlan(Spec{System: system.Name, Seed: 5})
		if err != nil {
			t.Fatal(err)
		}
		contained, err := NewPlan(Spec{System: system.Name, Seed: 5, Backend: history.Docker})
		if err != nil {
			t.Fatal(err)
		}
		if len(simulated.Faults) == 0 || !reflect.DeepEqual(onBackend(*simulated, history.Docker), contained) {
			t.Errorf("%s has different plans, or no faults", system.Name)
		}
	}
}

func TestAHuntDoesNotDependOnItsWorkers(t *testing.T) {
	spec := Spec{System: "psr-n", Options: map[string]string{"membership": "timeout"}, Duration: 5 * time.Second, Rate: 20, Faults: []string{"partition"}}
	var summaries [2]*Summary
	for i, jobs := range []int{1, 5} {
		s, err := Hunt(t.Context(), spec, Seeds{First: 3, Last: 40, Step: 3}, Settings{Jobs: jobs})
		if err != nil || s.Seeds != 13 || len(s.Findings) == 0 {
			t.Fatalf("%v, with %+v", err, s)
		}
		s.Seconds.Run, s.Seconds.Wall = 0, 0
		for _, g := range s.Findings {
			if g.Run, g.RunID = nil, ""; g.Seed%3 != 0 {
				t.Errorf("seed %d is not of this hunt", g.Seed)
			}
		}
		summaries[i] = s
	}
	if !reflect.DeepEqual(summaries[0], summaries[1]) {
		t.Errorf("one worker gives %+v, and five %+v", summaries[0], summaries[1])
	}
}
