package services_test

import (
	"testing"
	"time"

	"github.com/shakedown-testbed/shakedown/checkers/internal/servicetest"
	"github.com/shakedown-testbed/shakedown/history"
)

// comeBack restarts n3 with a view, some updates and a promise on its disk.
func comeBack(s *story, view, updates int64, promised uint64) {
	s.Down(3)
	s.Up(3)
	s.Say(3, history.Event{Kind: history.ViewRestore, Prior: view, Index: updates, Hash: promised})
}

func TestRestartedReplicasHaveWhatTheirViewsReliedOn(t *testing.T) {
	begin := func(s *story) {
		s.Say(1, history.Event{Kind: history.View, Index: 2, Prior: 1, Members: history.SetOf(1, 2, 3)})
	}
	servicetest.Judge(t, history.Promise{Check: history.AgreedOrder}, []servicetest.Tale{
		{"it has all", "pass", func(s *story) { comeBack(s, 1, 1, 1) }},
		{"it has more than was committed", "pass", func(s *story) { comeBack(s, 1, 2, 1) }},
		{"it lacks what another committed", "fail forgotten update", func(s *story) { s.Append(2, 1); comeBack(s, 1, 1, 1) }},
		{"its last acknowledgement arrives late", "fail forgotten update", func(s *story) { comeBack(s, 1, 1, 1); s.Append(2, 1) }},
		{"the others went on without it", "pass", func(s *story) { s.View(2, 1, 1, 2); s.Append(2, 1, 2); comeBack(s, 1, 1, 1) }},
		{"it lacks a view that committed", "fail forgotten update", func(s *story) { s.View(2, 1, 1, 2, 3); s.Append(2, 1); comeBack(s, 1, 2, 2) }},
		{"it died while installing a view", "pass", func(s *story) { s.View(2, 1, 1, 2, 3); comeBack(s, 1, 1, 2) }},
		{"it lacks the promise behind a view", "fail forgotten promise", func(s *story) { begin(s); comeBack(s, 1, 1, 1) }},
		{"it promises only after the restart", "pass", func(s *story) { comeBack(s, 1, 1, 1); begin(s) }},
	})
}

func TestAMajorityServesWithoutTheRest(t *testing.T) {
	// idle has a request to a node wait for two seconds, some time into a fault.
	idle := func(w history.Window, after time.Duration, node history.ID, before func(*story)) func(*story) {
		return func(s *story) {
			s.History.Plan.Contract.MajorityServes, s.History.Plan.Contract.MajoritySuffices = 3*time.Second, true
			var op int
			s.During(w, func() {
				before(s)
				s.Wait(after)
				op = s.AskAppend(node, 7)
				s.Wait(2 * time.Second)
			})
			s.Commit(op, 1, 2, 3)
			s.End(op, history.OK)
		}
	}
	nothing := func(*story) {}
	kill := func(nodes ...history.ID) history.Window {
		return history.Window{Kind: history.Kill, Nodes: history.SetOf(nodes...)}
	}
	const late = 4 * time.Second
	servicetest.Judge(t, history.Promise{Check: history.Termination}, []servicetest.Tale{
		{"it waits for the dead", "fail idle majority", idle(kill(3), late, 1, nothing)},
		{"it waits for the paused", "fail idle majority", idle(history.Window{Kind: history.Pause, Nodes: history.SetOf(3)}, late, 1, nothing)},
		{"it still had time", "pass", idle(kill(3), 2*time.Second, 1, nothing)},
		{"only the dead were asked", "pass", idle(kill(3), late, 3, nothing)},
		{"no majority is left", "pass", idle(kill(2, 3), late, 1, nothing)},
		{"one survivor is promised to do", "fail idle survivor", func(s *story) {
			s.History.Plan.Contract.SurvivorServes = 3 * time.Second
			idle(kill(2, 3), late, 1, nothing)(s)
		}},
		{"that survivor has restarted, and joined no view", "pass", func(s *story) {
			s.History.Plan.Contract.SurvivorServes = 3 * time.Second
			s.Down(1)
			s.Up(1)
			idle(kill(2, 3), late, 1, nothing)(s)
		}},
		{"it served another", "pass", idle(kill(3), late, 1, func(s *story) { s.Append(2, 1, 2, 3) })},
		{"another fault was in force", "pass", idle(servicetest.N1Bridge, late, 1, nothing)},
		{"messages were still under way", "pass", idle(kill(3), late, 1, func(s *story) {
			s.History.Plan.Faults = []history.Fault{{Kind: history.Delay, Amount: time.Second}}
			s.During(history.Window{Kind: history.Delay}, func() {})
		})},
	})
}
