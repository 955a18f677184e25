package voting_test

import (
	"slices"
	"testing"
	"time"

	"github.com/shakedown-testbed/shakedown/history"
)

func TestOneWinner(t *testing.T) {
	judgeVotingTales(t, history.OneWinner, []votingTale{
		{"one after the other", "", "Each of 2 versions", func(s *votingStory) {
			s.carry(s.winner("a", 1), 1)
			s.carry(s.winner("b", 2), 2)
		}},
		{"two hold the lock, and one is fenced", "", "Each of 1 version", func(s *votingStory) {
			a, b := s.winner("a", 1), s.winner("b", 2)
			s.accept(a, a, 1, 1, 4)
			s.carry(b, 1)
		}},
		{"a later winner commits the same batch again", "", "", func(s *votingStory) {
			a, b := s.carry(s.winner("a", 1), 1), s.winner("b", 2)
			s.accept(b, a, 1, 3, 4, 5)
			s.commit(b, a, 1)
			s.carry(b, 2)
		}},
		{"a batch that lost one version becomes the next", "", "", func(s *votingStory) {
			a := s.winner("a", 1)
			s.accept(a, a, 1, 4, 5)
			s.carry(s.winner("b", 2), 1)
			s.carry(s.win(a, 3), 2)
		}},
		{"two commit", "two winners", "different batches as version 1: a on n3 at 0.02s, having won by tie", func(s *votingStory) {
			a, b := s.winner("a", 1), s.winner("b", 2)
			s.carry(a, 1)
			s.carry(b, 1)
		}},
		{"two could have committed", "two majorities", "batch of a as version 1", func(s *votingStory) {
			a := s.winner("a", 1)
			s.accept(a, a, 1, 3, 4, 5)
			s.carry(s.winner("b", 2), 1)
		}},
		{"the majority comes after the COMMIT", "no majority", "2 of the 5 servers had accepted it: {n1 n2}", func(s *votingStory) {
			a := s.winner("a", 1)
			s.accept(a, a, 1, 1, 2, 2)
			s.commit(a, a, 1)
			s.accept(a, a, 1, 3, 4, 5)
		}},
		{"votes under two ballots do not add up", "no majority", "", func(s *votingStory) {
			a := s.winner("a", 1)
			s.accept(a, a, 1, 1, 2)
			s.accept(s.win(a, 2), a, 1, 3)
			s.commit(a, a, 1)
		}},
		{"half is no majority", "no majority", "2 of the 4", func(s *votingStory) {
			s.h.Plan.Nodes = 4
			a := s.winner("a", 1)
			s.accept(a, a, 1, 1, 2)
			s.commit(a, a, 1)
		}},
		{"a commit without the lock", "no lock", "", func(s *votingStory) { s.carry(s.tour("a", 1, 2, 3), 1) }},
		{"one batch as two versions", "batch committed twice", "", func(s *votingStory) { s.carry(s.carry(s.winner("a", 1), 1), 2) }},
		{"replicas apply what was committed", "", "", func(s *votingStory) {
			s.carry(s.winner("a", 1), 1)
			s.write(1)
		}},
		{"replicas apply what was only accepted", "no winner", "n1 applied update 1", func(s *votingStory) {
			a := s.winner("a", 1)
			s.accept(a, a, 1, 1, 2, 3)
			s.order(s.ask(1, history.Write, history.Int(1)), 1, 2)
			s.commit(a, a, 1)
		}},
		{"restarts that remember, or had not voted", "", "", func(s *votingStory) {
			s.carry(s.winner("a", 7), 1)
			s.restart(1, 1, 7)
			s.restart(2, 4, 9)
			s.restart(5, 0, 0)
		}},
		{"a restart forgets a version", "forgotten vote", "n2 accepted version 1", func(s *votingStory) {
			s.carry(s.winner("a", 7), 1)
			s.restart(2, 0, 7)
		}},
		{"a second restart forgets it", "forgotten vote", "n2 accepted version 1", func(s *votingStory) {
			s.carry(s.winner("a", 7), 1)
			s.restart(2, 1, 7)
			s.restart(2, 0, 7)
		}},
		{"a restart forgets a ballot", "forgotten vote", "n5 voted under ballot 9", func(s *votingStory) {
			s.carry(s.winner("a", 7), 1)
			s.say(5, history.Event{Kind: history.VersionPromise, Prior: 9})
			s.say(5, history.Event{Kind: history.VersionPromise, Prior: 7})
			s.restart(5, 0, 7)
		}},
	})
}

func TestVisits(t *testing.T) {
	judgeVotingTales(t, history.Visits, []votingTale{
		{"both bounds", "", "won 2 times, after visits to 3 to 5 of the 5 servers", func(s *votingStory) {
			s.winner("a", 1)
			s.win(s.tour("b", 5, 4, 3, 2, 1), 2)
		}},
		{"an agent that never wins may visit few", "", "visits to 3 of", func(s *votingStory) {
			s.tour("a", 4)
			s.winner("b", 1)
		}},
		{"too few, whatever the agent claims", "too few visits", "only {n1 n2}", func(s *votingStory) {
			s.win(s.win(s.tour("a", 1, 2), 1), 2)
		}},
		{"visits after the win do not count", "too few visits", "", func(s *votingStory) { s.visit(s.win(s.tour("a", 1, 2), 1), 3) }},
		{"half of four", "too few visits", "at least 3 of the 4", func(s *votingStory) {
			s.h.Plan.Nodes = 4
			s.win(s.tour("a", 1, 2), 1)
		}},
		{"a copy stays behind and wins", "doubled agent", "moved on from n3", func(s *votingStory) {
			s.leave(s.winner("a", 1), 4)
			s.say(3, history.Event{Kind: history.LockWon, Agent: "a", Prior: 2})
		}},
		{"too many", "repeated visit", "came to n1 a second time", func(s *votingStory) { s.win(s.tour("a", 1, 2, 3, 4, 5, 1), 1) }},
	})
}

func TestVotingChecksDoNotPassOnNothing(t *testing.T) {
	result := judgeVoting(func(s *votingStory) { s.read(1, 0, history.Value{}) })
	for _, c := range result.Checks {
		if (c.Name == history.OneWinner || c.Name == history.Visits) && c.Verdict != history.Unknown {
			t.Errorf("%s is %s on a run with no agent", c.Name, c.Verdict)
		}
	}
}

// splitHeads leaves three agents first in two lists, two and one, and each queued everywhere.
func splitHeads(s *votingStory) (a, b, c *votingAgent) {
	a, b, c = s.tour("a", 1, 2), s.tour("b", 3, 4), s.tour("c", 5)
	s.visit(a, 3, 4, 5)
	s.visit(b, 5, 1, 2)
	s.visit(c, 1, 2, 3, 4)
	return a, b, c
}

func TestLockLists(t *testing.T) {
	finish := func(s *votingStory, agents ...*votingAgent) {
		for _, a := range agents {
			s.end(a)
			s.drop(a, a.visited...)
		}
	}
	judgeVotingTales(t, history.Termination, []votingTale{
		{"a split that is resolved", "", "No agent was left waiting", func(s *votingStory) {
			a, b, c := splitHeads(s)
			finish(s, a, b, c)
		}},
		{"a split that is not", "deadlock", "Agents a, b and c have waited for each other since 0.03s. " +
			"First in the servers' locking lists: a at {n1 n2}, b at {n3 n4}, c at {n5}. " +
			"The lock takes first place in 3 of the 5 lists, the tie rule picked no winner from this 2-2-1 split, " +
			"and no agent gives up its place before it has had the lock. Queued behind them: d on n2.", func(s *votingStory) {
			finish(s, s.tour("early", 1, 2, 3))
			a, b, c := s.tour("a", 1, 2), s.tour("b", 3, 4), s.tour("c", 5)
			s.visit(a, 3)
			s.visit(b, 5)
			s.visit(c, 1)
			s.now += 5 * time.Millisecond
			s.visit(c, 2)
			s.tour("d", 1, 2)
		}},
		{"a winner that hangs is no deadlock", "stuck agent", "a on n5, b on n2 and c on n4 had neither", func(s *votingStory) {
			a, _, _ := splitHeads(s)
			s.win(a, 1)
		}},
		{"until it is turned down, and waits again", "deadlock", "", func(s *votingStory) {
			a, _, _ := splitHeads(s)
			s.say(5, history.Event{Kind: history.LockFenced, Agent: s.win(a, 1).name})
		}},
		{"an agent that has a majority is in no deadlock", "stuck agent", "a at {n1 n2 n3}, b at {n4}", func(s *votingStory) {
			s.tour("a", 1, 2, 3)
			s.tour("b", 4, 1)
		}},
		{"an agent that is in no list", "stuck agent", "lists are empty", func(s *votingStory) { s.drop(s.tour("a", 1, 2), 1, 2) }},
		{"a dead agent is evicted", "", "", func(s *votingStory) {
			a := s.tour("a", 1, 2)
			s.restart(2, 0, 0)
			s.drop(a, 1, 2)
		}},
		{"a dead agent is not", "abandoned lock", "a died with its host n2", func(s *votingStory) {
			a := s.tour("a", 1, 2)
			s.restart(2, 0, 0)
			s.drop(a, 2)
		}},
		{"a dead agent in a split is the cause", "abandoned lock", "Still waiting for the lock: a on n5 and c on n4.", func(s *votingStory) {
			splitHeads(s)
			s.restart(2, 0, 0)
		}},
		{"an agent outlives the hosts that it has left", "deadlock", "", func(s *votingStory) {
			splitHeads(s)
			s.restart(1, 0, 0)
		}},
		{"a crashed agent", "abandoned lock", "a crashed on n1", func(s *votingStory) {
			s.say(1, history.Event{Kind: history.ActionCrash, Agent: s.tour("a", 1).name})
		}},
		{"a lost agent", "abandoned lock", "lost on its way from n1 to n2", func(s *votingStory) { s.leave(s.tour("a", 1), 2) }},
		{"a lost agent is evicted", "", "", func(s *votingStory) {
			a := s.tour("a", 1)
			s.leave(a, 2)
			s.drop(a, 1)
		}},
		{"a lock that is not released", "abandoned lock", "a finished on n3", func(s *votingStory) {
			a := s.winner("a", 1)
			s.end(a)
			s.drop(a, 1, 3)
		}},
		{"agents that have only just set out", "", "", func(s *votingStory) {
			s.heal()
			splitHeads(s)
		}},
	})
	cutShort := judgeVoting(func(s *votingStory) {
		splitHeads(s)
		s.h.Complete = false
	})
	if cutShort.Verdict != history.Unknown {
		t.Errorf("a run that was cut short while agents waited is %s: %v", cutShort.Verdict, cutShort.Findings)
	}
}

func TestRepliesFollowTheOrder(t *testing.T) {
	var none history.Value
	one, two := history.Int(1), history.Int(2)
	judgeVotingTales(t, history.AgreedOrder, []votingTale{
		{"reads may be stale", "", "Each of 3 local reads saw a prefix", func(s *votingStory) {
			s.write(1)
			s.write(2)
			s.read(1, 2, two)
			s.read(2, 1, one)
			s.read(3, 0, none)
		}},
		{"but not wrong", "wrong read", "with 2 at 0.01s, from a copy with the first 1 update. Those leave 1 there.", func(s *votingStory) {
			s.write(1)
			s.write(2)
			s.read(2, 1, two)
		}},
		{"nor show what was never committed", "wrong read", "", func(s *votingStory) {
			s.ask(1, history.Write, one)
			s.read(1, 1, one)
		}},
		{"nor what was committed only later", "wrong read", "", func(s *votingStory) {
			write := s.ask(1, history.Write, one)
			s.read(1, 1, one)
			s.order(write, 1)
		}},
		{"a read that was answered twice may take either answer", "", "Each of 2 local reads", func(s *votingStory) {
			s.write(1)
			for _, result := range []history.Value{none, one} {
				op := s.ask(2, history.Read, none)
				s.look(op, 0)
				s.look(op, 1)
				s.answer(op, result)
			}
		}},
		{"a cas that matches, and one that does not", "", "", func(s *votingStory) {
			s.write(1)
			s.update(history.CAS, history.List(one, two), none)
			s.mismatch(s.order(s.ask(1, history.CAS, history.List(one, one)), 1))
			s.read(1, 3, two)
		}},
		{"a cas that should have failed", "wrong reply", "with ok at", func(s *votingStory) {
			s.write(2)
			s.update(history.CAS, history.List(one, two), none)
		}},
		{"a cas that should have succeeded", "wrong reply", "with fail at", func(s *votingStory) {
			s.write(1)
			s.mismatch(s.order(s.ask(1, history.CAS, history.List(one, two)), 1))
		}},
		{"a cas whose client left still counts", "", "", func(s *votingStory) {
			s.write(1)
			s.order(s.ask(1, history.CAS, history.List(one, two)), 1)
			s.read(1, 2, two)
		}},
		{"a read in the order is not stale", "wrong reply", "", func(s *votingStory) {
			s.write(1)
			s.update(history.Read, none, none)
		}},
		{"unless another try of it was answered", "", "", func(s *votingStory) {
			read := s.order(s.ask(1, history.Read, none), 1)
			s.write(1)
			s.h.Ops[read].Tries++
			s.answer(read, one)
		}},
		{"a ledger", "", "", func(s *votingStory) {
			s.h.Plan.Model = history.LedgerModel
			s.update(history.Append, two, one)
			s.update(history.Append, one, two)
			s.read(2, 0, history.List())
			s.read(1, 2, history.List(two, one))
		}},
		{"a ledger with a wrong length, and out of order", "wrong reply, wrong read", "", func(s *votingStory) {
			s.h.Plan.Model = history.LedgerModel
			s.update(history.Append, two, one)
			s.update(history.Append, one, one)
			s.read(1, 2, history.List(one, two))
		}},
		{"a fork is reported once, as a fork", "different update", "", func(s *votingStory) {
			s.write(1)
			s.updates--
			s.answer(s.order(s.ask(2, history.Write, two), 2), none)
			s.read(2, 1, two)
		}},
	})
}

func TestStaleReads(t *testing.T) {
	for _, c := range []struct {
		name, note string
		tell       func(*votingStory)
	}{
		{"no reads", "", func(s *votingStory) { s.write(1) }},
		{"a write that nobody had been told of", "Local reads may be stale, but none of 1 was.", func(s *votingStory) {
			write := s.order(s.ask(1, history.Write, history.Int(1)), 1)
			read := s.ask(2, history.Read, history.Value{})
			s.answer(write, history.Value{})
			s.look(read, 0)
			s.answer(read, history.Value{})
		}},
		{"a write to another key", "Local reads may be stale, but none of 1 was.", func(s *votingStory) {
			s.write(1)
			s.h.Ops[0].Key = "other"
			s.read(2, 0, history.Value{})
		}},
		{"ages", "Stale local reads: 3 of 4 (75.0%), by a median of 4ms and at most 2.01s, when c6's read on key k at n3 missed 2 acknowledged updates at 2.02s.",
			func(s *votingStory) {
				s.write(1)
				s.write(2)
				s.read(2, 1, history.Int(1))
				s.read(2, 1, history.Int(1))
				s.read(1, 2, history.Int(2))
				s.now += 2 * time.Second
				s.read(3, 0, history.Value{})
			}},
	} {
		var want []string
		if c.note != "" {
			want = append(want, c.note)
		}
		if got := judgeVoting(c.tell).Notes; !slices.Equal(got, want) {
			t.Errorf("%s: got %q, want %q", c.name, got, want)
		}
	}
}

func TestVotingUnderASplit(t *testing.T) {
	one := history.Int(1)
	// patiently gives the majority a request after its time to recover, and then time to answer.
	patiently := func(s *votingStory, answer func(write int)) {
		s.split(func() {
			s.now += time.Second
			write := s.ask(3, history.Write, one)
			s.read(4, 0, history.Value{})
			answer(write)
			s.now += time.Second
		})
	}
	judgeVotingTales(t, history.PartitionSafety, []votingTale{
		{"a minority finishes what began before", "", "No minority's copy", func(s *votingStory) {
			write := s.ask(1, history.Write, one)
			s.split(func() { s.answer(s.order(write, 1, 2), history.Value{}) })
		}},
		{"a minority reads, and catches up after the heal", "", "", func(s *votingStory) {
			var write int
			s.split(func() {
				write = s.order(s.ask(1, history.Write, one), 3, 4, 5)
				s.read(1, 0, history.Value{})
			})
			s.updates--
			s.order(write, 1, 2)
		}},
		{"a minority commits for a client that has left", "minority applied", "n2, in the minority {n1 n2}", func(s *votingStory) {
			s.split(func() { s.order(s.ask(1, history.Write, one), 2, 1) })
		}},
		{"a minority commits and says so", "minority applied, minority committed", "", func(s *votingStory) {
			s.split(func() { s.write(1) })
		}},
		{"a majority that commits", "", "", func(s *votingStory) {
			patiently(s, func(write int) { s.answer(s.order(write, 3), history.Value{}) })
		}},
		{"a majority that serves only local reads", "idle majority", "", func(s *votingStory) { patiently(s, func(int) {}) }},
	})
}
