package testbed_test

import (
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/store"
	"github.com/shakedown-testbed/shakedown/testbed"
)

// splitRun returns, as it was stored, a run in which n1 is cut off for two seconds.
func splitRun(t *testing.T, membership string) *store.Run {
	t.Helper()
	plan, err := testbed.NewPlan(testbed.Spec{System: "psr-n", Seed: 1, Duration: 4 * time.Second, Options: map[string]string{"membership": membership}})
	if err != nil {
		t.Fatal(err)
	}
	plan.Faults = []history.Fault{{Kind: history.Partition, At: time.Second, For: 2 * time.Second, Shape: history.Isolate, Order: []history.ID{1, 2, 3, 4, 5}}}
	run, err := testbed.Run(t.Context(), plan, testbed.Settings{Store: t.TempDir()})
	if err == nil {
		run, err = store.Open(run.File)
	}
	if err != nil {
		t.Fatal(err)
	}
	return run
}

func TestMessagesAroundAFindingAreStored(t *testing.T) {
	run := splitRun(t, "timeout")
	messages, cut := run.History.Messages, run.History.Windows[0]
	if len(run.Result.Findings) == 0 || len(messages) == 0 {
		t.Fatalf("%d findings and %d messages", len(run.Result.Findings), len(messages))
	}
	held := 0
	for i, m := range messages {
		if m.Arrived <= m.Sent || m.From == m.To || i > 0 && m.Sent < messages[i-1].Sent {
			t.Fatalf("message %d is %+v", i, m)
		}
		if cut.Cuts.Blocks(m.From, m.To) && m.Sent > cut.Began && m.Sent < cut.Lifted {
			if held++; m.Arrived < cut.Lifted {
				t.Fatalf("%+v crossed the cut", m)
			}
		}
	}
	if held == 0 {
		t.Error("no message was held back by the cut")
	}
	if !slices.ContainsFunc(messages, func(m history.Message) bool { return m.Kind == "Cast" && strings.HasPrefix(m.Text, "{View:") }) {
		t.Error("no update is among the messages")
	}
}

func TestRunWithoutFindingsIsNotTraced(t *testing.T) {
	if run := splitRun(t, "majority"); run.Result.Verdict != history.Passed || run.History.Messages != nil {
		t.Errorf("the verdict is %s, with %d messages", run.Result.Verdict, len(run.History.Messages))
	}
}
