package nap_test

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/internal/backends/sim"
	"github.com/shakedown-testbed/shakedown/nodes/nap"
	"github.com/shakedown-testbed/shakedown/testbed"
	"github.com/shakedown-testbed/shakedown/workloads/itinerant"
)

func hunt(t *testing.T, spec testbed.Spec, seeds testbed.Seeds) *testbed.Summary {
	t.Helper()
	spec.System, seeds.First = "nap", 1
	summary, err := testbed.Hunt(t.Context(), spec, seeds, testbed.Settings{Jobs: 1})
	if err != nil {
		t.Fatal(err)
	}
	for _, g := range summary.Findings {
		t.Logf("seed %d: %s: %s", g.Seed, g.Verdict, g.Text)
	}
	return summary
}

func found(s *testbed.Summary, verdict history.Verdict, kind string) bool {
	return slices.ContainsFunc(s.Findings, func(g *testbed.Group) bool { return g.Verdict == verdict && g.Kind == kind })
}

func TestPromisesHoldUnderTheDefaultFaults(t *testing.T) {
	reached := map[string]int{}
	for i, workload := range []string{"tour", "fanout", "license"} {
		for guards := range 5 {
			for j, optimistic := range []string{"false", "true"} {
				options := map[string]string{
					"guards": strconv.Itoa(guards), "optimistic": optimistic, "keep": []string{"newest", "oldest"}[(i+j+guards)%2],
				}
				t.Run(fmt.Sprint(workload, options), func(t *testing.T) {
					s := hunt(t, testbed.Spec{Workload: workload, Options: options}, testbed.Seeds{Last: min(int64(1+9*guards), 10)})
					if s.Verdicts.Pass != s.Seeds {
						t.Errorf("%+v", s.Verdicts)
					}
					for mark, n := range s.Marks {
						reached[mark] += n
					}
				})
			}
		}
	}
	for mark, n := range reached {
		if n == 0 {
			t.Errorf("no seed reached %s", mark)
		}
	}
}

func TestFalseSuspicionsDoubleAgentsButLoseNone(t *testing.T) {
	s := hunt(t, testbed.Spec{Faults: []string{"partition"}}, testbed.Seeds{Last: 40})
	if s.Verdicts.Worst() != history.Excused || !found(s, history.Excused, "action and recovery both finished") ||
		slices.ContainsFunc(s.Findings, func(g *testbed.Group) bool { return g.Check == history.Termination }) {
		t.Errorf("%+v", s.Verdicts)
	}
}

func TestWhateverBreaksUnderAnyFaultHasAnExcuse(t *testing.T) {
	for _, workload := range []string{"tour", "fanout", "license"} {
		s := hunt(t, testbed.Spec{Workload: workload, Faults: []string{"all"}}, testbed.Seeds{Last: 15})
		if s.Verdicts.Worst() != history.Excused || !found(s, history.Excused, "lost agent") {
			t.Errorf("%s: %+v", workload, s.Verdicts)
		}
	}
}

func TestThePublishedVariantFailsWithinItsAssumptions(t *testing.T) {
	s := hunt(t, testbed.Spec{Options: map[string]string{"variant": "published"}}, testbed.Seeds{Last: 300, UntilFail: true})
	if !found(s, history.Failed, "action and recovery both finished") {
		t.Errorf("%+v", s.Verdicts)
	}
}

func TestAgentsTravelTheSameThroughTheWireCodec(t *testing.T) {
	system := nap.Systems(itinerant.Actions())[0]
	for i, workload := range itinerant.Workloads() {
		plan, err := testbed.NewPlan(testbed.Spec{
			System: "nap", Workload: workload.Name, Seed: int64(i), Faults: []string{"kill", "partition", "agent-crash"},
			Options: map[string]string{"agent-size": "1"},
		})
		if err != nil {
			t.Fatal(err)
		}
		plain, err := sim.Run(t.Context(), plan, system, workload, sim.Options{})
		if err != nil {
			t.Fatal(err)
		}
		encoded, err := sim.Run(t.Context(), plan, system, workload, sim.Options{Codec: true})
		if err != nil || encoded.Digest != plain.Digest {
			t.Errorf("%s: the digest is %s with the codec, and %s without: %v", workload.Name, encoded.Digest, plain.Digest, err)
		}
	}
}

func TestMoreGuardsThanPadsAreRefused(t *testing.T) {
	_, err := testbed.NewPlan(testbed.Spec{System: "nap", Nodes: 3, Options: map[string]string{"guards": "3"}})
	if err == nil || !strings.Contains(err.Error(), "raise --nodes") {
		t.Errorf("the error is %v", err)
	}
}
