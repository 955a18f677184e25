package service

import (
	"math/rand/v2"
	"testing"

	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/nodes/internal/pack"
)

func call(f, key string, args ...int64) history.Call {
	c := history.Call{F: f, Key: key}
	switch len(args) {
	case 1:
		c.Arg = history.Int(args[0])
	case 2:
		c.Arg = history.List(history.Int(args[0]), history.Int(args[1]))
	}
	return c
}

func TestCalls(t *testing.T) {
	type step struct {
		call history.Call
		want string // the result, or the error
	}
	for _, test := range []struct {
		workload string
		steps    []step
		inspect  string
	}{
		{Register, []step{
			{call(history.Read, "b"), "nil"},
			{call(history.CAS, "c", 1, 2), history.Mismatch},
			{call(history.Write, "b", 1), "nil"},
			{call(history.CAS, "b", 2, 3), history.Mismatch},
			{call(history.CAS, "b", 1, 4), "nil"},
			{call(history.Read, "b"), "4"},
			{call(history.Write, "a", 0), "nil"},
			{call(history.CAS, "a", 0), "cas takes [old new], not 0"},
			{call(history.Append, "a", 1), "a register has read, write, cas and draw, but no append"},
		}, `[["a" 0] ["b" 4]]`},
		{Ledger, []step{
			{call(history.Read, "b"), "[]"},
			{call(history.Append, "a", 7), "1"},
			{call(history.Append, "a", 5), "2"},
			{call(history.Read, "a"), "[7 5]"},
			{call(history.Write, "a", 1), "a ledger has read and append, but no write"},
		}, `[["a" [7 5]]]`},
	} {
		t.Run(test.workload, func(t *testing.T) {
			s := NewState(test.workload)
			for _, step := range test.steps {
				e := s.Execute(step.call, nil)
				s.Apply(&e)
				reply := e.Reply(1)
				got := reply.Result.String()
				if reply.Outcome == history.Fail {
					got = reply.Error
				}
				if got != step.want {
					t.Errorf("%v gave %s, want %s", step.call, got, step.want)
				}
			}
			restored := NewState(test.workload)
			restored.Unpack(pack.NewReader(s.Pack(nil)))
			for _, state := range []*State{s, restored} {
				if got := state.Inspect().String(); got != test.inspect {
					t.Errorf("the state is %s, want %s", got, test.inspect)
				}
			}
			if s.Hash("a") != restored.Hash("a") || s.Hash("a") == s.Hash("unset") {
				t.Error("a key's hash must depend on what it holds, and on nothing else")
			}
		})
	}
}

func TestOnlyTheExecutorDraws(t *testing.T) {
	s, rng := NewState(Lottery), rand.New(rand.NewPCG(1, 2))
	first, second := s.Execute(call(history.Draw, "k", 9), rng), s.Execute(call(history.Draw, "k", 9), rng)
	if first.Hash() == second.Hash() {
		t.Errorf("two draws, %v and %v, have one hash", first.Result, second.Result)
	}
	if got := s.Inspect().String(); got != "[]" {
		t.Errorf("Execute changed the state to %s", got)
	}
	s.Apply(&first)
	got := s.Execute(call(history.Read, "k"), nil).Result
	if !got.Equal(first.Result) || !got.Items()[0].Equal(history.Int(9)) {
		t.Errorf("read %v after ticket 9 drew %v", got, first.Result)
	}
}

func TestAReadOutlastsLaterAppends(t *testing.T) {
	s := NewState(Ledger)
	var reads []history.Value
	for i := range int64(9) {
		reads = append(reads, s.Execute(call(history.Read, "k"), nil).Result)
		e := s.Execute(call(history.Append, "k", i), nil)
		s.Apply(&e)
	}
	if got := reads[3].String(); got != "[0 1 2]" {
		t.Errorf("the fourth read is now %s", got)
	}
}

func TestRepliesTellFreshRequestsFromRepeats(t *testing.T) {
	c := history.ClientID
	var saved, restored Replies
	saved.Save(&Update{Index: 1, Client: c(3), Seq: 2, Origin: 4, Effect: Effect{Result: history.Int(8)}})
	saved.Save(&Update{Index: 2, Client: c(1), Seq: 1})
	saved.Save(&Update{Index: 3, Client: history.Examiner, Seq: 1, Floor: 2})
	restored.Unpack(pack.NewReader(saved.Pack(nil)))
	for _, r := range []*Replies{&saved, &restored} {
		for _, test := range []struct {
			client history.ID
			seq    int32
			fresh  bool
		}{{c(3), 1, false}, {c(3), 2, false}, {c(3), 3, true}, {c(2), 1, true}, {c(1), 1, false}, {c(1), 2, false}} {
			if got := r.Fresh(test.client, test.seq); got != test.fresh {
				t.Errorf("Fresh(%v, %d) = %v", test.client, test.seq, got)
			}
		}
		if u := r.Latest(c(3)); u == nil || u.Index != 1 || u.Origin != 4 || !u.Effect.Result.Equal(history.Int(8)) {
			t.Errorf("the reply saved for c3 is %+v", u)
		}
	}
}

func TestRepliesDoNotGrowWithoutBound(t *testing.T) {
	const present = 10
	var r Replies
	for n := 1; n <= 1000; n++ {
		r.Save(&Update{Client: history.ClientID(n), Seq: 1, Floor: int32(n - present + 1)})
	}
	if r.Len() != present {
		t.Errorf("%d replies are held for %d clients", r.Len(), present)
	}
}
