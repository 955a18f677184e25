package checkers_test

import (
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/anishathalye/porcupine"

	"github.com/shakedown-testbed/shakedown/checkers"
	"github.com/shakedown-testbed/shakedown/history"
)

// tickets hands out 1, 2, 3 and so on.
var tickets = porcupine.Model{
	Init: func() any { return int64(0) },
	Step: func(state, _, output any) (bool, any) {
		op, next := output.(history.Op), state.(int64)+1
		return op.Outcome != history.OK || op.Result.Equal(history.Int(next)), next
	},
}

// takes returns a history of takes, one after another. Zero stands for one with no answer, and -1 for one that failed.
func takes(results ...int64) *history.History {
	h := &history.History{}
	for i, n := range results {
		op := history.Op{Call: history.Call{F: "take"}, Client: history.ClientID(i + 1), Outcome: history.OK, Result: history.Int(n)}
		op.Invoked, op.Completed = time.Duration(2*i)*time.Second, time.Duration(2*i+1)*time.Second
		if n <= 0 {
			op.Outcome = map[int64]history.Outcome{0: history.Info, -1: history.Fail}[n]
		}
		h.Ops = append(h.Ops, op)
	}
	return h
}

func TestPorcupineJudgesByTheUsersModel(t *testing.T) {
	for _, c := range []struct {
		results []int64
		legal   bool
	}{
		{[]int64{1, 2, 3}, true},
		{[]int64{1, 0, 3}, true},
		{[]int64{1, 0, 2}, true},
		{[]int64{0, 1, 3}, true}, // it took effect after its client gave up
		{[]int64{1, -1, 2}, true},
		{[]int64{1, -1, 3}, false},
		{[]int64{1, 0, 4}, false},
		{[]int64{2, 0}, false},
	} {
		_, findings, err := checkers.Porcupine(tickets).Judge(takes(c.results...), checkers.Budget{})
		if err != nil || (len(findings) == 0) != c.legal {
			t.Errorf("%v: got %v and %v, want legal = %v", c.results, findings, err, c.legal)
		}
	}
}

func TestPorcupineNamesTheOperationThatDoesNotFit(t *testing.T) {
	_, findings, _ := checkers.Porcupine(tickets).Judge(takes(1, -1, 2, 2, 3), checkers.Budget{})
	want := "No order explains c4's take, which returned 2 at 7.00s. The legal order that gets furthest ends with c3's take, from 4.00s."
	if len(findings) != 1 || findings[0].Text != want || !slices.Equal(findings[0].Ops, []int{0, 2, 3}) {
		t.Errorf("got %+v", findings)
	}
}

func TestPorcupineGivesNoVerdictThatItHasNotReached(t *testing.T) {
	hard := takes(append(make([]int64, 60), 99)...)
	panics := tickets
	panics.Step = func(_, _, _ any) (bool, any) { panic("oops") }
	incomparable := porcupine.Model{Init: tickets.Init, Step: func(_, _, output any) (bool, any) {
		return output.(history.Op).Outcome != history.OK, []int{}
	}}
	for _, c := range []struct {
		model  porcupine.Model
		h      *history.History
		budget checkers.Budget
		want   string
	}{
		{tickets, hard, checkers.Budget{Time: 20 * time.Millisecond}, "time budget"},
		{tickets, hard, checkers.Budget{Memory: 1 << 20}, "memory budget"},
		{panics, takes(1), checkers.Budget{}, "panicked: oops"},
		{incomparable, takes(0, 0, 1), checkers.Budget{}, "uncomparable"},
		{tickets, takes(0, -1), checkers.Budget{}, "No operation succeeded"},
		{porcupine.Model{}, takes(1), checkers.Budget{}, "needs an Init and a Step"},
	} {
		_, findings, err := checkers.Porcupine(c.model).Judge(c.h, c.budget)
		if len(findings) > 0 || err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("got %v and %v, want an error with %q", findings, err, c.want)
		}
	}
}
