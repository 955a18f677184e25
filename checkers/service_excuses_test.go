package checkers_test

import (
	"testing"

	"github.com/shakedown-testbed/shakedown/history"
)

func falseFork(s *serviceStory, happens func()) {
	s.during(n1Apart, func() {
		s.suspect(1, 2)
		s.suspect(2, 1)
		s.forkAround(happens)
	})
}

func loseOne(s *serviceStory, n int64, nodes ...history.ID) {
	s.append(n, nodes...)
	s.ledger = s.ledger[:len(s.ledger)-1]
}

func TestAFalseSuspicionExcusesOnlyItsFork(t *testing.T) {
	restsOn := []history.Assumption{history.NoFalseSuspicion}
	judgeServiceTales(t, history.Promise{Check: history.ExactlyOnce, RestsOn: restsOn}, []serviceTale{
		{"a loss on the branch that was given up", "excused lost", func(s *serviceStory) { falseFork(s, s.bothSidesCommit) }},
		{"a loss before the fork", "fail lost", func(s *serviceStory) { loseOne(s, 2, 1, 2, 3); falseFork(s, func() {}) }},
		{"a loss after the merge", "fail lost", func(s *serviceStory) { falseFork(s, func() {}); loseOne(s, 2, 1, 2, 3) }},
		{"both", "fail lost, excused lost", func(s *serviceStory) { falseFork(s, s.bothSidesCommit); loseOne(s, 2, 1, 2, 3) }},
		{"a false suspicion that forked nothing", "fail lost", func(s *serviceStory) {
			s.during(n1Apart, func() { s.suspect(2, 1); s.view(2, 1, 2, 3); loseOne(s, 2, 2, 3) })
		}},
		{"a fork with no suspicion", "fail lost", func(s *serviceStory) { s.during(n1Apart, func() { s.forkAround(s.bothSidesCommit) }) }},
		{"a fork after a true suspicion", "fail lost", func(s *serviceStory) {
			s.down(1)
			s.suspect(2, 1)
			s.up(1)
			s.forkAround(s.bothSidesCommit)
		}},
		{"a fork after a suspicion of a node that stayed in the view", "fail lost", func(s *serviceStory) {
			s.suspect(2, 3)
			s.forkAround(s.bothSidesCommit)
		}},
	})
	judgeServiceTales(t, history.Promise{Check: history.ExactlyOnce}, []serviceTale{
		{"a promise that does not rest on it", "fail lost", func(s *serviceStory) { falseFork(s, s.bothSidesCommit) }},
	})
}

func TestNondeterminismExcusesOnlyItsKey(t *testing.T) {
	// ranTwice has two nodes run one request, on states and with effects as given.
	ranTwice := func(key string, state int64, effect uint64) func(*serviceStory) {
		return func(s *serviceStory) {
			op := s.end(s.askAppend(1, 2), history.Info)
			op.Key = key
			s.say(1, history.Event{Kind: history.Execute, Index: 2, Client: op.Client, Seq: 1})
			s.say(2, history.Event{Kind: history.Execute, Index: 2, Client: op.Client, Seq: 1, Prior: state, Hash: effect})
			s.copies = map[history.ID]history.Value{2: *ints(1, 9)}
		}
	}
	judgeServiceTales(t, history.Promise{Check: history.Converged, RestsOn: []history.Assumption{history.Deterministic}}, []serviceTale{
		{"two effects from one state", "excused diverged", ranTwice("k", 0, 1)},
		{"the same on another key", "fail diverged", ranTwice("other", 0, 1)},
		{"two effects from two states", "fail diverged", ranTwice("k", 1, 1)},
		{"one effect", "fail diverged", ranTwice("k", 0, 0)},
	})
}

func TestAnOutageExcusesOnlyProgress(t *testing.T) {
	restsOn := []history.Assumption{history.BoundedCrashes}
	outage := func(s *serviceStory) { s.down(1, 2); s.up(1, 2) }
	judgeServiceTales(t, history.Promise{Check: history.Termination, RestsOn: restsOn}, []serviceTale{
		{"two down at once", "excused unanswered", func(s *serviceStory) { outage(s); overdue(s) }},
		{"two down in turn", "fail unanswered", func(s *serviceStory) { s.down(1); s.up(1); s.down(2); s.up(2); overdue(s) }},
		{"it had served again since", "fail unanswered", func(s *serviceStory) { outage(s); s.append(2, 1, 2, 3); overdue(s) }},
	})
	judgeServiceTales(t, history.Promise{Check: history.ExactlyOnce, RestsOn: restsOn}, []serviceTale{
		{"never a loss", "fail lost", func(s *serviceStory) { outage(s); s.finalRead = ints() }},
	})
}
