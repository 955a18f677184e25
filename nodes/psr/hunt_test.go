package psr_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/testbed"
)

var usual = []string{"kill", "pause", "partition"}

func hunt(t *testing.T, spec testbed.Spec, seeds int64) *testbed.Summary {
	t.Helper()
	summary, err := testbed.Hunt(t.Context(), spec, testbed.Seeds{First: 1, Last: seeds}, testbed.Settings{Jobs: 1})
	if err != nil {
		t.Fatal(err)
	}
	return summary
}

func TestPromisesHold(t *testing.T) {
	timeout := map[string]string{"membership": "timeout"}
	for _, system := range []string{"psr-c", "psr-n", "psr-d"} {
		for name, spec := range map[string]testbed.Spec{
			"usual faults":         {Faults: usual},
			"all faults":           {Faults: []string{"all"}, Workload: "ledger"},
			"an even count":        {Faults: []string{"all"}, Nodes: 4},
			"one node":             {Faults: []string{"kill-all"}, Nodes: 1},
			"time-outs, and kills": {Faults: []string{"kill", "kill-all"}, Nodes: 3, Options: timeout},
		} {
			t.Run(system+"/"+name, func(t *testing.T) {
				spec.System = system
				if s := hunt(t, spec, 8); s.Verdicts.Pass != s.Seeds {
					t.Errorf("%+v", s.Verdicts)
					for _, g := range s.Findings {
						t.Logf("seed %d: %s: %s", g.Seed, g.Check, g.Text)
					}
				}
			})
		}
	}
}

func TestSeededFaultsReachEveryRecoveryCase(t *testing.T) {
	for _, system := range []string{"psr-c", "psr-n", "psr-d"} {
		reached := map[string]int{}
		for first := int64(1); ; first += 20 {
			s, err := testbed.Hunt(t.Context(), testbed.Spec{System: system, Faults: usual}, testbed.Seeds{First: first, Last: first + 19}, testbed.Settings{Jobs: 1})
			if err != nil {
				t.Fatal(err)
			}
			var missed []string
			for mark, n := range s.Marks {
				if reached[mark] += n; reached[mark] == 0 {
					missed = append(missed, mark)
				}
			}
			if len(missed) == 0 {
				break
			}
			if first > 500 {
				t.Fatalf("%s never reached %s", system, strings.Join(missed, ", "))
			}
		}
	}
}

func TestWhatBreaksIsFound(t *testing.T) {
	for name, c := range map[string]struct {
		spec       testbed.Spec
		check      string
		verdict    history.Verdict
		assumption history.Assumption
	}{
		"split brain": {
			testbed.Spec{System: "psr-n", Faults: []string{"partition"}, Options: map[string]string{"membership": "timeout"}},
			history.PartitionSafety, history.Excused, history.NoFalseSuspicion,
		},
		"lottery": {
			testbed.Spec{System: "psr-d", Faults: []string{"none"}, Workload: "lottery"},
			history.Converged, history.Excused, history.Deterministic,
		},
		"published": {
			testbed.Spec{System: "psr-d", Faults: []string{"none"}, Options: map[string]string{"variant": "published"}},
			history.AgreedOrder, history.Failed, "",
		},
	} {
		t.Run(name, func(t *testing.T) {
			s := hunt(t, c.spec, 5)
			i := slices.IndexFunc(s.Findings, func(g *testbed.Group) bool { return g.Check == c.check })
			if i < 0 || s.Verdicts.Worst() != c.verdict {
				t.Fatalf("no %s finding of %s: %+v", c.verdict, c.check, s.Verdicts)
			}
			for _, f := range s.Findings[i].Run.Result.Findings {
				if f.Excuse != nil && f.Excuse.Assumption != c.assumption {
					t.Errorf("excused by %s", f.Excuse.Assumption)
				}
			}
		})
	}
}

func TestOnlyTheExecutorDraws(t *testing.T) {
	for _, system := range []string{"psr-c", "psr-n"} {
		if s := hunt(t, testbed.Spec{System: system, Workload: "lottery"}, 5); s.Verdicts.Pass != s.Seeds {
			t.Errorf("%s: %+v", system, s.Verdicts)
		}
	}
}
