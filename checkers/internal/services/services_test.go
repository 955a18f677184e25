package services_test

import (
	"testing"
	"time"

	"github.com/shakedown-testbed/shakedown/checkers/internal/servicetest"
	"github.com/shakedown-testbed/shakedown/history"
)

type story = servicetest.Story

func TestExactlyOnceOfALedger(t *testing.T) {
	servicetest.Judge(t, history.Promise{Check: history.ExactlyOnce}, []servicetest.Tale{
		{"every append once", "pass", func(s *story) { s.Append(2, 2, 1, 3) }},
		{"an acknowledged append is gone", "fail lost", func(s *story) { s.Append(2, 1, 2, 3); s.FinalRead = ints(1) }},
		{"the whole ledger is gone", "fail lost", func(s *story) { s.FinalRead = &history.Value{} }},
		{"an append is there twice", "fail duplicated", func(s *story) { s.FinalRead = ints(1, 1) }},
		{"a value that nobody sent", "fail from nowhere", func(s *story) { s.FinalRead = ints(1, 7) }},
		{"a value sent to another key", "fail from nowhere", func(s *story) {
			s.End(s.AskAppend(1, 2), history.Info).Key = "other"
			s.FinalRead = ints(1, 2)
		}},
		{"a refused append took effect", "fail from nowhere", func(s *story) { s.End(s.AskAppend(1, 2), history.Fail); s.FinalRead = ints(1, 2) }},
		{"a refused append took none", "pass", func(s *story) { s.End(s.AskAppend(1, 2), history.Fail) }},
		{"an append in doubt took effect", "pass", func(s *story) { s.End(s.AskAppend(1, 2), history.Info); s.FinalRead = ints(1, 2) }},
		{"an append in doubt took none", "pass", func(s *story) { s.End(s.AskAppend(1, 2), history.Info) }},
		{"an append in doubt took effect twice", "fail duplicated", func(s *story) { s.AskAppend(1, 2); s.FinalRead = ints(1, 2, 2) }},
		{"the final read was not answered", "unknown", func(s *story) { s.Silent = 1 }},
		{"the run was cut short", "unknown", servicetest.CutShort},
	})
}

func TestAgreedOrderOfReplicas(t *testing.T) {
	servicetest.Judge(t, history.Promise{Check: history.AgreedOrder}, []servicetest.Tale{
		{"a replica lags", "pass", func(s *story) { s.Append(2, 1, 2) }},
		{"two different second updates", "fail different update", (*story).BothSidesCommit},
		{"a tentative execution is rolled back", "pass", func(s *story) {
			op := s.AskAppend(1, 2)
			s.Say(1, history.Event{Kind: history.Execute, Index: 2, Client: s.History.Ops[op].Client, Seq: 1})
			s.Append(3, 1, 2, 3)
		}},
		{"one update with two effects", "fail different effect", func(s *story) {
			s.Append(2, 1, 2)
			s.History.Events[len(s.History.Events)-1].Hash++
		}},
		{"a replica skips an update", "fail out of sequence", func(s *story) { s.Append(2, 1, 2); s.Append(3, 1, 2, 3) }},
		{"a replica catches up by state transfer", "pass", func(s *story) {
			s.Down(3)
			s.Append(2, 1, 2)
			s.Up(3)
			s.Append(3, 1, 2, 3)
		}},
		{"a request is committed twice", "fail committed twice", func(s *story) { s.Commit(0, 1, 2, 3) }},
		{"a reply with no commit", "fail reply without update", func(s *story) { s.End(s.AskAppend(1, 2), history.OK) }},
		{"a commit of no request", "fail update from nowhere", func(s *story) {
			s.Say(1, history.Event{Kind: history.Commit, Index: 2, Client: history.ClientID(99), Seq: 1})
		}},
		{"a commit before its request", "fail update from nowhere, fail reply without update", func(s *story) {
			s.Say(1, history.Event{Kind: history.Commit, Index: 2, Client: history.ClientID(2), Seq: 1})
			s.End(s.AskAppend(1, 2), history.OK)
		}},
		{"a refused request is committed", "fail failed but committed", func(s *story) {
			op := s.AskAppend(1, 2)
			s.End(op, history.Fail)
			s.Commit(op, 2)
		}},
		{"an update number far out of range", "fail out of sequence", func(s *story) {
			s.Say(1, history.Event{Kind: history.Commit, Index: 1 << 60})
		}},
	})
}

func TestConvergenceOfReplicas(t *testing.T) {
	servicetest.Judge(t, history.Promise{Check: history.Converged}, []servicetest.Tale{
		{"all alike", "pass", func(*story) {}},
		{"one replica differs", "fail diverged", func(s *story) { s.Copies = map[history.ID]history.Value{3: *ints(1, 2)} }},
		{"one replica is empty", "fail diverged", func(s *story) { s.Copies = map[history.ID]history.Value{2: {}} }},
		{"all differ from the final read", "fail diverged", func(s *story) {
			s.Copies = map[history.ID]history.Value{1: *ints(2), 2: *ints(2), 3: *ints(2)}
		}},
		{"an empty ledger is an unset one", "pass", func(s *story) { s.FinalRead, s.Copies = ints(), map[history.ID]history.Value{2: {}} }},
		{"a replica did not answer", "unknown", func(s *story) { s.Silent = 3 }},
		{"the run was cut short", "unknown", servicetest.CutShort},
	})
}

func TestCleanSplits(t *testing.T) {
	ignored := func(s *story, after time.Duration) {
		s.History.Plan.Contract.MajorityServes = 2 * time.Second
		s.Wait(after)
		s.AskAppend(2, 5)
		s.Wait(1500 * time.Millisecond)
	}
	servicetest.Judge(t, history.Promise{Check: history.PartitionSafety}, []servicetest.Tale{
		{"only the majority commits", "pass", func(s *story) { s.During(servicetest.N1Apart, func() { s.Append(2, 2, 3); s.Append(3, 3, 2) }) }},
		{"both sides commit", "fail split brain", func(s *story) { s.During(servicetest.N1Apart, s.BothSidesCommit) }},
		{"a bridge is no clean split", "pass", func(s *story) { s.During(servicetest.N1Bridge, func() { s.Append(2, 1); s.Append(3, 3) }) }},
		{"one side's request began before the split", "pass", func(s *story) {
			op := s.AskAppend(1, 2)
			s.During(servicetest.N1Apart, func() { s.End(op, history.OK); s.Append(3, 2, 3) })
		}},
		{"one side's request ended after the split", "pass", func(s *story) {
			var op int
			s.During(servicetest.N1Apart, func() { op = s.AskAppend(1, 2); s.Append(3, 2, 3) })
			s.End(op, history.OK)
		}},
		{"one side only reads", "pass", func(s *story) {
			s.During(servicetest.N1Apart, func() { s.End(s.Ask(1, history.Read, history.Value{}), history.OK); s.Append(3, 2, 3) })
		}},
		{"two partitions make one clean split", "fail split brain", func(s *story) {
			s.During(servicetest.N1Bridge, func() {
				s.During(history.Window{Kind: history.Partition, Cuts: history.Cuts{0b010, 0b001, 0}}, s.BothSidesCommit)
			})
		}},
		{"a minority that may commit", "pass", func(s *story) { s.During(servicetest.N1Apart, func() { s.Append(2, 1) }) }},
		{"a minority that may not", "fail minority committed", func(s *story) {
			s.History.Plan.Contract.MinorityIdle = true
			s.During(servicetest.N1Apart, func() { s.Append(2, 1) })
		}},
		{"a majority ignores a request", "fail idle majority", func(s *story) { s.During(servicetest.N1Apart, func() { ignored(s, 2*time.Second) }) }},
		{"a majority is still recovering", "pass", func(s *story) { s.During(servicetest.N1Apart, func() { ignored(s, time.Second) }) }},
		{"a majority has another fault to bear", "pass", func(s *story) {
			s.During(servicetest.N1Apart, func() {
				s.During(history.Window{Kind: history.Pause, Nodes: 0b100}, func() { ignored(s, 2*time.Second) })
			})
		}},
	})
}

func TestAPromiseThatNothingJudgesIsNoPass(t *testing.T) {
	servicetest.Judge(t, history.Promise{Check: "serializable"}, []servicetest.Tale{{"unheard of", "unknown", func(*story) {}}})
}

func ints(ns ...int64) *history.Value {
	var items []history.Value
	for _, n := range ns {
		items = append(items, history.Int(n))
	}
	return new(history.List(items...))
}
