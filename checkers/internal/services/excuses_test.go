package services_test

import (
	"testing"
	"time"

	"github.com/shakedown-testbed/shakedown/checkers/internal/servicetest"
	"github.com/shakedown-testbed/shakedown/history"
)

func falseFork(s *story, happens func()) {
	s.During(servicetest.N1Apart, func() {
		s.Suspect(1, 2)
		s.Suspect(2, 1)
		s.ForkAround(happens)
	})
}

func loseOne(s *story, n int64, nodes ...history.ID) {
	s.Append(n, nodes...)
	s.Ledger = s.Ledger[:len(s.Ledger)-1]
}

func TestAFalseSuspicionExcusesOnlyItsFork(t *testing.T) {
	restsOn := []history.Assumption{history.NoFalseSuspicion}
	servicetest.Judge(t, history.Promise{Check: history.ExactlyOnce, RestsOn: restsOn}, []servicetest.Tale{
		{"a loss on the branch that was given up", "excused lost", func(s *story) { falseFork(s, s.BothSidesCommit) }},
		{"a loss before the fork", "fail lost", func(s *story) { loseOne(s, 2, 1, 2, 3); falseFork(s, func() {}) }},
		{"a loss after the merge", "fail lost", func(s *story) { falseFork(s, func() {}); loseOne(s, 2, 1, 2, 3) }},
		{"both", "fail lost, excused lost", func(s *story) { falseFork(s, s.BothSidesCommit); loseOne(s, 2, 1, 2, 3) }},
		{"a false suspicion that forked nothing", "fail lost", func(s *story) {
			s.During(servicetest.N1Apart, func() { s.Suspect(2, 1); s.View(2, 1, 2, 3); loseOne(s, 2, 2, 3) })
		}},
		{"a fork on a suspicion with no grounds", "fail lost", func(s *story) {
			s.Suspect(1, 2)
			s.Suspect(2, 1)
			s.During(servicetest.N1Apart, func() { s.ForkAround(s.BothSidesCommit) })
		}},
		{"the same on a real machine", "excused lost", func(s *story) {
			s.History.Plan.Backend = history.Docker
			s.Suspect(1, 2)
			s.Suspect(2, 1)
			s.ForkAround(s.BothSidesCommit)
		}},
		{"no fork makes one branch apply an append twice", "fail duplicated", func(s *story) {
			falseFork(s, func() { s.Append(2, 2, 3); s.Ledger = append(s.Ledger, history.Int(2)) })
		}},
		{"a view that died with its one member is taken up across a split", "excused lost", func(s *story) {
			s.View(2, 1, 1)
			s.Down(1)
			s.View(3, 1, 2, 3)
			s.Up(1)
			s.During(servicetest.N1Apart, func() { s.Suspect(1, 2); s.View(4, 2, 1); s.BothSidesCommit() })
		}},
		{"a fork with no suspicion, and a false one later", "fail lost", func(s *story) {
			s.View(2, 1, 1)
			s.View(3, 1, 2, 3)
			s.During(servicetest.N1Apart, func() { s.Suspect(1, 2); s.View(4, 2, 1); s.BothSidesCommit() })
		}},
		{"the node that was left out held the suspicion", "excused lost", func(s *story) {
			s.View(2, 1, 1)
			s.During(servicetest.N1Apart, func() { s.Suspect(1, 2); s.View(3, 1, 2, 3); s.BothSidesCommit() })
		}},
		{"a fork with no suspicion", "fail lost", func(s *story) { s.During(servicetest.N1Apart, func() { s.ForkAround(s.BothSidesCommit) }) }},
		{"a fork after a true suspicion", "fail lost", func(s *story) {
			s.Down(1)
			s.Suspect(2, 1)
			s.Up(1)
			s.ForkAround(s.BothSidesCommit)
		}},
		{"a fork after a suspicion of a node that stayed in the view", "fail lost", func(s *story) {
			s.Suspect(2, 3)
			s.ForkAround(s.BothSidesCommit)
		}},
	})
	servicetest.Judge(t, history.Promise{Check: history.ExactlyOnce}, []servicetest.Tale{
		{"a promise that does not rest on it", "fail lost", func(s *story) { falseFork(s, s.BothSidesCommit) }},
	})
}

func TestNondeterminismExcusesOnlyItsKey(t *testing.T) {
	// ranTwice has two nodes run one request, on states and with effects as given.
	ranTwice := func(key string, state int64, effect uint64) func(*story) {
		return func(s *story) {
			op := s.End(s.AskAppend(1, 2), history.Info)
			op.Key, s.History.Plan.Model = key, history.LotteryModel
			s.Say(1, history.Event{Kind: history.Execute, Index: 2, Client: op.Client, Seq: 1})
			s.Say(2, history.Event{Kind: history.Execute, Index: 2, Client: op.Client, Seq: 1, Prior: state, Hash: effect})
			s.Copies = map[history.ID]history.Value{2: *ints(1, 9)}
		}
	}
	servicetest.Judge(t, history.Promise{Check: history.Converged, RestsOn: []history.Assumption{history.Deterministic}}, []servicetest.Tale{
		{"two effects from one state", "excused diverged", ranTwice("k", 0, 1)},
		{"the same in a ledger, which leaves no choice", "fail diverged", func(s *story) {
			ranTwice("k", 0, 1)(s)
			s.History.Plan.Model = history.LedgerModel
		}},
		{"the same on another key", "fail diverged", ranTwice("other", 0, 1)},
		{"two effects from two states", "fail diverged", ranTwice("k", 1, 1)},
		{"one effect", "fail diverged", ranTwice("k", 0, 0)},
	})
}

func TestAnOutageExcusesOnlyProgress(t *testing.T) {
	restsOn := []history.Assumption{history.BoundedCrashes}
	outage := func(s *story) { s.Down(1, 2); s.Up(1, 2) }
	ignores := func(s *story, d time.Duration) {
		s.End(s.AskAppend(1, 40), history.Info)
		s.Wait(d)
	}
	servicetest.Judge(t, history.Promise{Check: history.Termination, RestsOn: restsOn}, []servicetest.Tale{
		{"two down at once", "excused unanswered", func(s *story) { outage(s); servicetest.Overdue(s) }},
		{"two down in turn", "fail unanswered", func(s *story) { s.Down(1); s.Up(1); s.Down(2); s.Up(2); servicetest.Overdue(s) }},
		{"it had served again since", "fail unanswered", func(s *story) { outage(s); s.Append(2, 1, 2, 3); servicetest.Overdue(s) }},
		{"it was down already", "fail unanswered", func(s *story) { ignores(s, 4*time.Second); outage(s); servicetest.Overdue(s) }},
		{"it was still getting over a fault", "excused unanswered", func(s *story) { ignores(s, 3*time.Second); outage(s); servicetest.Overdue(s) }},
		{"a fault was holding it up before", "excused unanswered", func(s *story) {
			s.During(servicetest.N1Apart, func() { ignores(s, 4*time.Second) })
			outage(s)
			servicetest.Overdue(s)
		}},
		{"nobody had asked it before", "excused unanswered", func(s *story) { s.Wait(4 * time.Second); outage(s); servicetest.Overdue(s) }},
		{"it has been down since an earlier one", "excused unanswered", func(s *story) { outage(s); ignores(s, 4*time.Second); outage(s); servicetest.Overdue(s) }},
	})
	servicetest.Judge(t, history.Promise{Check: history.ExactlyOnce, RestsOn: restsOn}, []servicetest.Tale{
		{"never a loss", "fail lost", func(s *story) { outage(s); s.FinalRead = ints() }},
	})
}
