package health_test

import (
	"testing"
	"time"

	"github.com/shakedown-testbed/shakedown/checkers"
	"github.com/shakedown-testbed/shakedown/checkers/internal/servicetest"
	"github.com/shakedown-testbed/shakedown/history"
)

type story = servicetest.Story

func TestTerminationOfRequests(t *testing.T) {
	servicetest.Judge(t, history.Promise{Check: history.Termination}, []servicetest.Tale{
		{"a client that gave up", "pass", func(s *story) { s.End(s.AskAppend(1, 2), history.Info).Error = "timed out" }},
		{"a client that kept asking", "fail unanswered", servicetest.Overdue},
		{"a node that answers nothing", "fail silent node, fail silent node", func(s *story) { s.Silent = 2 }},
		{"the run was cut short", "unknown", servicetest.CutShort},
	})
}

func TestHealthOfARun(t *testing.T) {
	servicetest.Judge(t, history.Promise{Check: history.Health}, []servicetest.Tale{
		{"a crash", "fail crash", func(s *story) { s.Say(2, history.Event{Kind: history.Crash, Text: "panic\nstack"}) }},
		{"a livelock", "fail livelock", func(s *story) { s.Say(2, history.Event{Kind: history.Livelock}) }},
		{"nothing succeeded", "unknown", func(s *story) { s.History.Ops[0].Outcome = history.Info }},
		{"only reads succeeded", "unknown", func(s *story) {
			s.History.Ops[0].Outcome = history.Info
			s.End(s.Ask(1, history.Read, history.Value{}), history.OK)
		}},
		{"the run was cut short", "unknown", servicetest.CutShort},
		{"a suspicion with no fault", "fail groundless suspicion", func(s *story) { s.Suspect(2, 3) }},
		{"the same on a real machine", "pass", func(s *story) { s.History.Plan.Backend = history.Docker; s.Suspect(2, 3) }},
		{"a suspicion of the dead", "pass", func(s *story) { s.Down(3); s.Suspect(2, 3) }},
		{"a suspicion of a past incarnation", "pass", func(s *story) {
			s.Down(3)
			s.Up(3)
			s.Say(2, history.Event{Kind: history.Suspect, Peer: 3, Index: 1})
		}},
		{"a suspicion across a cut", "pass", func(s *story) { s.During(servicetest.N1Apart, func() { s.Suspect(2, 1) }) }},
		{"a suspicion beside a cut", "fail groundless suspicion", func(s *story) { s.During(servicetest.N1Apart, func() { s.Suspect(2, 3) }) }},
		{"a suspicion long after a cut", "fail groundless suspicion", func(s *story) {
			s.During(servicetest.N1Apart, func() {})
			s.Wait(3 * time.Second)
			s.Suspect(2, 1)
		}},
	})
}

func TestAvailabilityIsMeasuredForEachNode(t *testing.T) {
	s := &story{History: history.History{Plan: history.Plan{Nodes: 3}}}
	s.During(servicetest.N1Apart, func() { s.AskAppend(1, 1); s.Append(2, 2); s.Append(3, 2) })
	s.Wait(time.Second)
	s.Append(4, 1)
	got := checkers.Judge(&s.History, checkers.Budget{}).Availability[0].Nodes
	want := []history.Service{{Node: 1, Asked: 1, Recovery: 1030 * time.Millisecond}, {Node: 2, Asked: 2, Served: 2, Recovery: -1}, {Node: 3, Recovery: -1}}
	for i := range want {
		if got[i] != want[i] {
			t.Errorf("got %+v, want %+v", got[i], want[i])
		}
	}
}
