package checkers_test

import (
	"testing"
	"time"

	"github.com/shakedown-testbed/shakedown/checkers"
	"github.com/shakedown-testbed/shakedown/history"
)

func cutShort(s *serviceStory) { s.h.Complete = false }

func TestExactlyOnceOfALedger(t *testing.T) {
	judgeServiceTales(t, history.Promise{Check: history.ExactlyOnce}, []serviceTale{
		{"every append once", "pass", func(s *serviceStory) { s.append(2, 2, 1, 3) }},
		{"an acknowledged append is gone", "fail lost", func(s *serviceStory) { s.append(2, 1, 2, 3); s.finalRead = ints(1) }},
		{"the whole ledger is gone", "fail lost", func(s *serviceStory) { s.finalRead = &history.Value{} }},
		{"an append is there twice", "fail duplicated", func(s *serviceStory) { s.finalRead = ints(1, 1) }},
		{"a value that nobody sent", "fail from nowhere", func(s *serviceStory) { s.finalRead = ints(1, 7) }},
		{"a value sent to another key", "fail from nowhere", func(s *serviceStory) {
			s.end(s.askAppend(1, 2), history.Info).Key = "other"
			s.finalRead = ints(1, 2)
		}},
		{"a refused append took effect", "fail from nowhere", func(s *serviceStory) { s.end(s.askAppend(1, 2), history.Fail); s.finalRead = ints(1, 2) }},
		{"a refused append took none", "pass", func(s *serviceStory) { s.end(s.askAppend(1, 2), history.Fail) }},
		{"an append in doubt took effect", "pass", func(s *serviceStory) { s.end(s.askAppend(1, 2), history.Info); s.finalRead = ints(1, 2) }},
		{"an append in doubt took none", "pass", func(s *serviceStory) { s.end(s.askAppend(1, 2), history.Info) }},
		{"an append in doubt took effect twice", "fail duplicated", func(s *serviceStory) { s.askAppend(1, 2); s.finalRead = ints(1, 2, 2) }},
		{"the final read was not answered", "unknown", func(s *serviceStory) { s.silent = 1 }},
		{"the run was cut short", "unknown", cutShort},
	})
}

func TestAgreedOrderOfReplicas(t *testing.T) {
	judgeServiceTales(t, history.Promise{Check: history.AgreedOrder}, []serviceTale{
		{"a replica lags", "pass", func(s *serviceStory) { s.append(2, 1, 2) }},
		{"two different second updates", "fail different update", (*serviceStory).bothSidesCommit},
		{"a tentative execution is rolled back", "pass", func(s *serviceStory) {
			op := s.askAppend(1, 2)
			s.say(1, history.Event{Kind: history.Execute, Index: 2, Client: s.h.Ops[op].Client, Seq: 1})
			s.append(3, 1, 2, 3)
		}},
		{"one update with two effects", "fail different effect", func(s *serviceStory) {
			s.append(2, 1, 2)
			s.h.Events[len(s.h.Events)-1].Hash++
		}},
		{"a replica skips an update", "fail out of sequence", func(s *serviceStory) { s.append(2, 1, 2); s.append(3, 1, 2, 3) }},
		{"a replica catches up by state transfer", "pass", func(s *serviceStory) {
			s.down(3)
			s.append(2, 1, 2)
			s.up(3)
			s.append(3, 1, 2, 3)
		}},
		{"a request is committed twice", "fail committed twice", func(s *serviceStory) { s.commit(0, 1, 2, 3) }},
		{"a reply with no commit", "fail reply without update", func(s *serviceStory) { s.end(s.askAppend(1, 2), history.OK) }},
		{"a commit of no request", "fail update from nowhere", func(s *serviceStory) {
			s.say(1, history.Event{Kind: history.Commit, Index: 2, Client: history.ClientID(99), Seq: 1})
		}},
		{"a commit before its request", "fail update from nowhere, fail reply without update", func(s *serviceStory) {
			s.say(1, history.Event{Kind: history.Commit, Index: 2, Client: history.ClientID(2), Seq: 1})
			s.end(s.askAppend(1, 2), history.OK)
		}},
		{"a refused request is committed", "fail failed but committed", func(s *serviceStory) {
			op := s.askAppend(1, 2)
			s.end(op, history.Fail)
			s.commit(op, 2)
		}},
		{"an update number far out of range", "fail out of sequence", func(s *serviceStory) {
			s.say(1, history.Event{Kind: history.Commit, Index: 1 << 60})
		}},
	})
}

func TestConvergenceOfReplicas(t *testing.T) {
	judgeServiceTales(t, history.Promise{Check: history.Converged}, []serviceTale{
		{"all alike", "pass", func(*serviceStory) {}},
		{"one replica differs", "fail diverged", func(s *serviceStory) { s.copies = map[history.ID]history.Value{3: *ints(1, 2)} }},
		{"one replica is empty", "fail diverged", func(s *serviceStory) { s.copies = map[history.ID]history.Value{2: {}} }},
		{"all differ from the final read", "fail diverged", func(s *serviceStory) {
			s.copies = map[history.ID]history.Value{1: *ints(2), 2: *ints(2), 3: *ints(2)}
		}},
		{"an empty ledger is an unset one", "pass", func(s *serviceStory) { s.finalRead, s.copies = ints(), map[history.ID]history.Value{2: {}} }},
		{"a replica did not answer", "unknown", func(s *serviceStory) { s.silent = 3 }},
		{"the run was cut short", "unknown", cutShort},
	})
}

func overdue(s *serviceStory) { s.end(s.askAppend(1, 50), history.Info).Error = history.Overdue }

func TestTerminationOfRequests(t *testing.T) {
	judgeServiceTales(t, history.Promise{Check: history.Termination}, []serviceTale{
		{"a client that gave up", "pass", func(s *serviceStory) { s.end(s.askAppend(1, 2), history.Info).Error = "timed out" }},
		{"a client that kept asking", "fail unanswered", overdue},
		{"a node that answers nothing", "fail silent node, fail silent node", func(s *serviceStory) { s.silent = 2 }},
		{"the run was cut short", "unknown", cutShort},
	})
}

func TestCleanSplits(t *testing.T) {
	ignored := func(s *serviceStory, after time.Duration) {
		s.h.Plan.Contract.MajorityServes = 2 * time.Second
		s.wait(after)
		s.askAppend(2, 5)
		s.wait(1500 * time.Millisecond)
	}
	judgeServiceTales(t, history.Promise{Check: history.PartitionSafety}, []serviceTale{
		{"only the majority commits", "pass", func(s *serviceStory) { s.during(n1Apart, func() { s.append(2, 2, 3); s.append(3, 3, 2) }) }},
		{"both sides commit", "fail split brain", func(s *serviceStory) { s.during(n1Apart, s.bothSidesCommit) }},
		{"a bridge is no clean split", "pass", func(s *serviceStory) { s.during(n1Bridge, func() { s.append(2, 1); s.append(3, 3) }) }},
		{"one side's request began before the split", "pass", func(s *serviceStory) {
			op := s.askAppend(1, 2)
			s.during(n1Apart, func() { s.end(op, history.OK); s.append(3, 2, 3) })
		}},
		{"one side's request ended after the split", "pass", func(s *serviceStory) {
			var op int
			s.during(n1Apart, func() { op = s.askAppend(1, 2); s.append(3, 2, 3) })
			s.end(op, history.OK)
		}},
		{"one side only reads", "pass", func(s *serviceStory) {
			s.during(n1Apart, func() { s.end(s.ask(1, history.Read, history.Value{}), history.OK); s.append(3, 2, 3) })
		}},
		{"two partitions make one clean split", "fail split brain", func(s *serviceStory) {
			s.during(n1Bridge, func() {
				s.during(history.Window{Kind: history.Partition, Cuts: history.Cuts{0b010, 0b001, 0}}, s.bothSidesCommit)
			})
		}},
		{"a minority that may commit", "pass", func(s *serviceStory) { s.during(n1Apart, func() { s.append(2, 1) }) }},
		{"a minority that may not", "fail minority committed", func(s *serviceStory) {
			s.h.Plan.Contract.MinorityIdle = true
			s.during(n1Apart, func() { s.append(2, 1) })
		}},
		{"a majority ignores a request", "fail idle majority", func(s *serviceStory) { s.during(n1Apart, func() { ignored(s, 2*time.Second) }) }},
		{"a majority is still recovering", "pass", func(s *serviceStory) { s.during(n1Apart, func() { ignored(s, time.Second) }) }},
		{"a majority has another fault to bear", "pass", func(s *serviceStory) {
			s.during(n1Apart, func() {
				s.during(history.Window{Kind: history.Pause, Nodes: 0b100}, func() { ignored(s, 2*time.Second) })
			})
		}},
	})
}

func TestHealthOfARun(t *testing.T) {
	judgeServiceTales(t, history.Promise{Check: history.Health}, []serviceTale{
		{"a crash", "fail crash", func(s *serviceStory) { s.say(2, history.Event{Kind: history.Crash, Text: "panic\nstack"}) }},
		{"a livelock", "fail livelock", func(s *serviceStory) { s.say(2, history.Event{Kind: history.Livelock}) }},
		{"nothing succeeded", "unknown", func(s *serviceStory) { s.h.Ops[0].Outcome = history.Info }},
		{"only reads succeeded", "unknown", func(s *serviceStory) {
			s.h.Ops[0].Outcome = history.Info
			s.end(s.ask(1, history.Read, history.Value{}), history.OK)
		}},
		{"the run was cut short", "unknown", cutShort},
		{"a suspicion with no fault", "fail groundless suspicion", func(s *serviceStory) { s.suspect(2, 3) }},
		{"the same on a real machine", "pass", func(s *serviceStory) { s.h.Plan.Backend = history.Docker; s.suspect(2, 3) }},
		{"a suspicion of the dead", "pass", func(s *serviceStory) { s.down(3); s.suspect(2, 3) }},
		{"a suspicion of a past incarnation", "pass", func(s *serviceStory) {
			s.down(3)
			s.up(3)
			s.say(2, history.Event{Kind: history.Suspect, Peer: 3, Index: 1})
		}},
		{"a suspicion across a cut", "pass", func(s *serviceStory) { s.during(n1Apart, func() { s.suspect(2, 1) }) }},
		{"a suspicion beside a cut", "fail groundless suspicion", func(s *serviceStory) { s.during(n1Apart, func() { s.suspect(2, 3) }) }},
		{"a suspicion long after a cut", "fail groundless suspicion", func(s *serviceStory) {
			s.during(n1Apart, func() {})
			s.wait(3 * time.Second)
			s.suspect(2, 1)
		}},
	})
}

func TestAvailabilityIsMeasuredForEachNode(t *testing.T) {
	s := &serviceStory{h: history.History{Plan: history.Plan{Nodes: 3}}}
	s.during(n1Apart, func() { s.askAppend(1, 1); s.append(2, 2); s.append(3, 2) })
	s.wait(time.Second)
	s.append(4, 1)
	got := checkers.Judge(&s.h, checkers.Budget{}).Availability[0].Nodes
	want := []history.Service{{Node: 1, Asked: 1, Recovery: 1030 * time.Millisecond}, {Node: 2, Asked: 2, Served: 2, Recovery: -1}, {Node: 3, Recovery: -1}}
	for i := range want {
		if got[i] != want[i] {
			t.Errorf("got %+v, want %+v", got[i], want[i])
		}
	}
}

func TestAPromiseThatNothingJudgesIsNoPass(t *testing.T) {
	judgeServiceTales(t, history.Promise{Check: "serializable"}, []serviceTale{{"unheard of", "unknown", func(*serviceStory) {}}})
}
