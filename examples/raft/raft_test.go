package main

import (
	"os"
	"slices"
	"testing"
	"time"

	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/testbed"
)

func TestMain(m *testing.M) {
	testbed.Register(subject)
	testbed.ServeContainer()
	os.Exit(m.Run())
}

// For more seeds: SHAKEDOWN_SEEDS=1..2000 go test -run TestRaft
func TestRaft(t *testing.T) {
	testbed.Test(t, subject, testbed.Spec{}, 50)
}

func TestBugsAreCaught(t *testing.T) {
	for option, value := range map[string]string{"reads": "local", "sync": "false"} {
		spec := testbed.Spec{System: "raft", Duration: 15 * time.Second, Options: map[string]string{option: value}}
		summary, err := testbed.Hunt(t.Context(), spec, testbed.Seeds{First: 1, Last: 100, UntilFail: true}, testbed.Settings{})
		if err != nil || summary.Verdicts.Fail == 0 {
			t.Fatalf("%s=%s was not caught: %v", option, value, err)
		}
		stale := func(g *testbed.Group) bool { return g.Check == history.Linearizable }
		if option == "reads" && !slices.ContainsFunc(summary.Findings, stale) {
			t.Errorf("local reads broke %s, and not linearizability", summary.Findings[0].Check)
		}
	}
}
