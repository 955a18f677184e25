package stage_test

import (
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/internal/backends/sim"
	"github.com/shakedown-testbed/shakedown/testbed"
	"github.com/shakedown-testbed/shakedown/workloads/itinerant"
)

func hunt(t *testing.T, line string, first, last int64) *testbed.Summary {
	t.Helper()
	summary, err := testbed.Hunt(t.Context(), specOf(line), testbed.Seeds{First: first, Last: last}, testbed.Settings{Jobs: 1})
	if err != nil {
		t.Fatal(err)
	}
	return summary
}

func TestPromisesHold(t *testing.T) {
	for _, system := range schemes {
		for _, options := range []string{
			"k=1", "k=2", "k=3", "k=0 faults=all",
			"k=1 nodes=3 workload=fanout faults=all",
			"k=1 workload=license",
			"k=2 nodes=3 faults=all", // fewer sites than seats
			"k=1 nodes=7 timeout=200ms",
			"k=1 move-time=300ms stage-time=0s",
			"k=1 move-time=0s agent-size=0",
			"k=1 crash-chance=0.1",
			"k=1 variant=published faults=none",
		} {
			t.Run(system+" "+options, func(t *testing.T) {
				if s := hunt(t, system+" "+options, 1, 4); s.Verdicts.Pass != s.Seeds {
					t.Errorf("%+v", s.Verdicts)
					for _, g := range s.Findings {
						t.Logf("seed %d: %s: %s", g.Seed, g.Check, g.Text)
					}
				}
			})
		}
	}
}

// huntUntil tries one seed after the other, until done has what it looks for.
func huntUntil(t *testing.T, line string, done func(*testbed.Summary) bool) bool {
	t.Helper()
	for seed := int64(1); seed <= 200; seed++ {
		if done(hunt(t, line, seed, seed)) {
			return true
		}
	}
	return false
}

func TestSeededFaultsReachEveryMark(t *testing.T) {
	for _, system := range schemes {
		reached := map[string]int{}
		if !huntUntil(t, system+" k=1", func(s *testbed.Summary) bool {
			all := true
			for mark, n := range s.Marks {
				reached[mark] += n
				all = all && reached[mark] > 0
			}
			return all
		}) {
			t.Errorf("%s left marks unreached: %v", system, reached)
		}
	}
}

func TestSeededKillsFindTheFlawsOfTheText(t *testing.T) {
	for _, system := range schemes {
		for votes, kind := range map[string]string{"once": "stuck agent", "again": "duplicated"} {
			if !huntUntil(t, system+" faults=kill variant=published votes="+votes, func(s *testbed.Summary) bool {
				return slices.ContainsFunc(s.Findings, func(g *testbed.Group) bool { return g.Kind == kind && g.Verdict == history.Failed })
			}) {
				t.Errorf("%s with votes=%s: no failure of the kind %q", system, votes, kind)
			}
		}
	}
}

// What runs in containers gets its messages as bytes, so nothing may travel in an unexported field.
func TestMessagesSurviveTheWire(t *testing.T) {
	for _, system := range schemes {
		for _, options := range []string{"workload=fanout", "variant=published"} {
			spec := specOf(system + " k=1 " + options)
			spec.Duration = 15 * time.Second
			plan := planOf(t, spec)
			digest := func(codec bool) string {
				return simulate(t, plan, itinerant.Actions(), workloadNamed(plan.Workload), sim.Options{Codec: codec}).Digest
			}
			if plain, coded := digest(false), digest(true); plain != coded {
				t.Errorf("%s %s: the digest is %s, and through the codec %s", system, options, plain, coded)
			}
		}
	}
}

func TestVotesNeedsThePublishedVariant(t *testing.T) {
	if _, err := testbed.NewPlan(specOf("sync-rep votes=again")); err == nil || !strings.Contains(err.Error(), "variant=published") {
		t.Errorf("the error is %v", err)
	}
}

func TestRunWaitsForAnAgentThatComesBackFromDisk(t *testing.T) {
	spec := specOf("sync-rep nodes=3 stage-time=10ms timeout=100ms")
	spec.Duration, spec.Schedule = 600*time.Millisecond, "testdata/back-from-disk.yaml"
	h := simulate(t, planOf(t, spec), itinerant.Actions(), workloadNamed("tour"), sim.Options{})
	launch := h.Ops[slices.IndexFunc(h.Ops, func(op history.Op) bool { return op.F == history.Launch })]
	ended := slices.ContainsFunc(h.Events, func(e history.Event) bool { return e.Kind == history.AgentEnd })
	if launch.Outcome != history.Info || !ended {
		t.Errorf("the launch is %s, and the agent ended: %t; want info, and that it did", launch.Outcome, ended)
	}
}
