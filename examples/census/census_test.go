package main

import (
	"slices"
	"testing"

	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/testbed"
)

func TestMain(m *testing.M) {
	register()
	m.Run()
}

func TestTheAgentSurvivesUnderEveryProtocol(t *testing.T) {
	for _, system := range []string{"census-nap", "census-sync-rep", "census-async-rep", "census-lazy-rep"} {
		s, err := testbed.Hunt(t.Context(), testbed.Spec{System: system}, testbed.Seeds{First: 1, Last: 5}, testbed.Settings{Jobs: 1})
		if err != nil || s.Verdicts.Pass != 5 {
			t.Errorf("%s: %+v, %v", system, s, err)
		}
	}
}

func TestWithNoFaultTheAgentReachesEveryHost(t *testing.T) {
	plan, err := testbed.NewPlan(testbed.Spec{System: "census-nap", Faults: []string{"none"}})
	if err != nil {
		t.Fatal(err)
	}
	run, err := testbed.Run(t.Context(), plan, testbed.Settings{})
	if err != nil {
		t.Fatal(err)
	}
	ops := run.History.Ops
	home, _ := ops[slices.IndexFunc(ops, func(op history.Op) bool { return op.F == history.Inspect })].Result.AsPlace()
	reports := 0
	for _, work := range home.Ledger {
		if slices.Contains(work.Effects, "reached 5 hosts") {
			reports++
		}
	}
	if reports != len(plan.Clients) {
		t.Errorf("%d of %d agents reported all five hosts", reports, len(plan.Clients))
	}
}
