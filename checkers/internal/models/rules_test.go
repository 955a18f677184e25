package models_test

import (
	"context"
	"maps"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/shakedown-testbed/shakedown/checkers/internal/models"
	"github.com/shakedown-testbed/shakedown/checkers/internal/oracle"
	"github.com/shakedown-testbed/shakedown/history"
)

// These tests hold each model against its rule, restated in the slowest and plainest way.

// leakySet is the history of a set whose reads miss an element now and then. The last few reads are final.
func leakySet(rng *rand.Rand, ops, finals int, leak float64) story {
	s := make(story, ops+finals)
	var set []history.Value
	for i := range s {
		op := &s[i]
		outcome, effect := ending(rng, 0.1, 0.1)
		if op.Outcome, op.F, op.Final, op.process = outcome, history.Read, i >= ops, int32(i); !op.Final && rng.IntN(2) == 0 {
			if op.F, op.Arg = "add", integer(i-rng.IntN(2)*rng.IntN(3)); effect && !slices.ContainsFunc(set, op.Arg.Equal) {
				set = append(set, op.Arg)
			}
		} else if outcome == history.OK {
			op.Result = history.List(slices.DeleteFunc(slices.Clone(set), func(history.Value) bool { return rng.Float64() < leak })...)
		}
	}
	return s.overlap(rng, rng.IntN(3))
}

func (s *step) holds(v history.Value) bool { return slices.ContainsFunc(s.Result.Items(), v.Equal) }

// lastAdds returns the last add of each element.
func (s story) lastAdds() map[int]step {
	adds := map[int]step{}
	for _, op := range s {
		if op.F == "add" {
			adds[intOf(op.Arg)] = op
		}
	}
	return adds
}

func TestSetFullFollowsItsRule(t *testing.T) {
	met := tally{}
	for seed := range rounds(20_000) {
		rng := rand.New(rand.NewPCG(seed, 3))
		s := leakySet(rng, 4+rng.IntN(20), 0, 0.15)
		want := map[string]int64{}
		latencies := map[string][]int64{}
		for _, add := range s.lastAdds() {
			var known, present, absent int64
			for _, op := range s {
				if op.Outcome != history.OK || op.Return < add.Call {
					continue
				}
				if (op.holds(add.Arg) || op.Arg.Equal(add.Arg)) && (known == 0 || op.Return < known) {
					known = op.Return
				}
				if op.holds(add.Arg) {
					present = op.Call
				} else if op.F == history.Read {
					absent = op.Call
				}
			}
			switch want["attempted"]++; {
			case present > absent:
				latencies["stable"] = append(latencies["stable"], max(0, absent-known))
				want["stale"] += min(1, max(0, absent-known))
			case known > 0 && absent > known:
				latencies["lost"] = append(latencies["lost"], max(0, present-known))
			default:
				want["never_read"]++
			}
		}
		for fate, ms := range latencies {
			slices.Sort(ms)
			want[fate] = int64(len(ms))
			for name, percent := range map[string]int{"min": 0, "median": 50, "p95": 95, "p99": 99, "max": 100} {
				want[fate+"_latency_ms_"+name] = ms[min(len(ms)-1, len(ms)*percent/100)]
			}
		}
		o := s.judge(t, "set-full")
		if o.Figures == nil && !slices.ContainsFunc(s, func(op step) bool { return op.is(history.Read, history.OK) }) {
			continue
		}
		for name, n := range want {
			met[name] += int(min(n, 1))
		}
		zero := func(_ string, n int64) bool { return n == 0 }
		maps.DeleteFunc(want, zero)
		maps.DeleteFunc(o.Figures, zero)
		if !maps.Equal(want, o.Figures) || (len(o.Findings) > 0) != (want["lost"] > 0) || (o.Unknown != "") != (want["lost"]+want["stable"] == 0) {
			t.Fatalf("seed %d: got %+v, want %v of\n%v", seed, o, want, s)
		}
	}
	met.require(t, "stable", "lost", "stale", "never_read", "lost_latency_ms_max")
}

func TestEveryFinalReadOfASetCounts(t *testing.T) {
	met := tally{}
	for seed := range rounds(20_000) {
		rng := rand.New(rand.NewPCG(seed, 4))
		s := leakySet(rng, 2+rng.IntN(10), 3, 0.08)
		lost, last := false, true
		for _, read := range slices.Backward(s) {
			if !read.is(history.Read, history.OK) {
				continue
			}
			for _, add := range s.lastAdds() {
				lost = lost || (last || read.Final) && !read.holds(add.Arg) && slices.ContainsFunc(s, func(op step) bool {
					return op.Outcome == history.OK && op.Return < read.Call && (op.Arg.Equal(add.Arg) || op.holds(add.Arg))
				})
			}
			last = false
		}
		if o := s.judge(t, "set"); slices.Contains(kinds(o), "lost") != lost {
			t.Fatalf("seed %d: got %+v, want lost %v of\n%v", seed, o, lost, s)
		}
		met[map[bool]string{true: "lost", false: "kept"}[lost]]++
	}
	met.require(t, "lost", "kept")
}

func TestAFinalReadIsTheSumOfSomeChoiceOfAdds(t *testing.T) {
	met := tally{}
	for seed := range rounds(20_000) {
		rng := rand.New(rand.NewPCG(seed, 5))
		var s story
		totals, unit, width := map[int]bool{0: true}, 1+rng.IntN(3), []int{2, 5, 40}[seed%3]
		for range 1 + rng.IntN(14) {
			outcome, _ := ending(rng, 0.6, 0.1)
			delta, next := unit*(rng.IntN(2*width)-width), map[int]bool{}
			s = append(s, step{Op: models.Op{F: "add", Arg: integer(delta), Outcome: outcome}})
			for total := range totals {
				next[total] = next[total] || totals[total] && outcome != history.OK
				next[total+delta] = next[total+delta] || totals[total] && outcome != history.Fail
			}
			totals = next
		}
		var wrong int64
		for range 3 {
			got := rng.IntN(6*width) - 3*width
			s = append(s, step{Op: models.Op{F: history.Read, Result: integer(got), Outcome: history.OK, Final: true}})
			if !totals[got] {
				wrong++
			}
		}
		o := s.overlap(rng, 0).judge(t, "pn-counter")
		if o.Figures["wrong"] != wrong || o.Unknown != "" || (len(o.Findings) > 0) != (wrong > 0) {
			t.Fatalf("seed %d: got %+v, want %d wrong of\n%v", seed, o, wrong, s)
		}
		if met["right"] += 3 - int(wrong); wrong > 0 && strings.Contains(o.Findings[0].Text, "no choice") {
			met["in a gap"]++
		}
	}
	met.require(t, "right", "in a gap")
}

// excusable reports whether each of the enqueues can have been taken by an operation of
// its own with no answer, before the queue was next seen to be empty.
func (s story) excusable(enqueues []step, used map[int]bool) bool {
	if len(enqueues) == 0 {
		return true
	}
	inTime := func(began int64) bool {
		return !slices.ContainsFunc(s, func(op step) bool {
			empties := op.is("drain", history.OK) || op.is("dequeue", history.OK) && op.Result.IsNil()
			return empties && op.Call > enqueues[0].Return && op.Return < began
		})
	}
	if inTime(1<<62) && s.excusable(enqueues[1:], used) {
		return true
	}
	for i, op := range s {
		if op.F != "enqueue" && op.Outcome == history.Info && !used[i] && inTime(op.Call) {
			used[i] = op.F == "dequeue"
			if s.excusable(enqueues[1:], used) {
				return true
			}
			used[i] = false
		}
	}
	return false
}

func TestAnExcuseForALostItemMustComeInTime(t *testing.T) {
	met := tally{}
	for seed := range rounds(20_000) {
		rng := rand.New(rand.NewPCG(seed, 6))
		s := queueStory(oracle.Shape{Ops: 4 + rng.IntN(12), Clients: 1 + rng.IntN(3), Info: 0.25, Fail: 0.05, Drains: 0.15}, rng)
		var missing []step
		for i := range s {
			if op := &s[i]; op.is("dequeue", history.OK) && rng.IntN(3) == 0 {
				op.Outcome, op.Result = history.Fail, history.Value{}
			}
		}
		for _, e := range s {
			if e.is("enqueue", history.OK) && !slices.ContainsFunc(s, func(op step) bool { return op.Result.Equal(e.Arg) || op.holds(e.Arg) }) {
				missing = append(missing, e)
			}
		}
		o := s.judge(t, "queue")
		if lost := !s.excusable(missing, map[int]bool{}); slices.Contains(kinds(o), "lost") != lost {
			t.Fatalf("seed %d: got %+v, want lost %v of\n%v", seed, o, lost, s)
		}
		if met["excused"] += len(o.Notes); len(o.Findings) > 0 && strings.Contains(o.Findings[0].Text, "began only") {
			met["too late"]++
		}
		total := s.judge(t, "total-queue")
		if (len(total.Findings) > 0 || total.Unknown != "") != (len(missing) > 0) {
			t.Fatalf("seed %d: total-queue gives %+v, with %d missing from\n%v", seed, total, len(missing), s)
		}
	}
	met.require(t, "excused", "too late")
}

// lateContext ends once it has been asked so many times.
type lateContext struct {
	context.Context
	left *int
}

func (c lateContext) Err() error {
	if *c.left--; *c.left < 0 {
		return context.DeadlineExceeded
	}
	return nil
}

// Work that is cut short leaves tables half filled, and nothing may be concluded from those.
func TestNoVerdictComesOfWorkThatRanOutOfTime(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 7))
	queue := queueStory(oracle.Shape{Ops: 30, Clients: 3, Values: 3, Info: 0.1, Drains: 0.1}, rng)
	counter := story{
		{Op: models.Op{F: "add", Arg: integer(2), Outcome: history.OK}},
		{Op: models.Op{F: "add", Arg: integer(3), Outcome: history.Info}},
		{Op: models.Op{F: history.Read, Result: integer(5), Outcome: history.OK, Final: true}},
	}.overlap(rng, 0)
	set := leakySet(rng, 30, 3, 0)
	for model, s := range map[string]story{
		"set": set, "set-full": set, "counter": counter, "g-counter": counter, "queue": queue, "total-queue": queue, "fifo-queue": queue, "kafka": kafkaRun(rng, 30),
	} {
		for asks := 0; ; asks++ {
			left := asks
			o := s.judgeWithin(lateContext{t.Context(), &left}, model, 1<<30)
			if left >= 0 {
				if asks < 3 {
					t.Errorf("%s looks at the time only %d times", model, asks)
				}
				break
			}
			if o.Unknown != "the time budget ran out" || len(o.Findings) > 0 {
				t.Fatalf("%s, out of time after %d looks: got %+v", model, asks, o)
			}
		}
	}
}
