package eventloop

import (
	"slices"
	"testing"
	"time"
)

func TestCallsComeByTimeAndThenAsSet(t *testing.T) {
	var ts Timers
	var calls []int
	add := func(at time.Duration, n int) *Timer { return ts.Add(at, func() { calls = append(calls, n) }) }
	add(30, 4)
	first := add(10, 1)
	stopped := add(20, 0)
	ts.Add(15, stopped.Stop)
	add(20, 2)
	add(20, 3)
	ts.Run(20)
	first.Stop() // too late, and harmless
	if !slices.Equal(calls, []int{1, 2, 3}) || ts.Wait(20) != 10 {
		t.Errorf("the calls were %v, and the next is in %v", calls, ts.Wait(20))
	}
}

func TestChainOfTimersYieldsToTheLoop(t *testing.T) {
	var ts Timers
	calls := 0
	var again func()
	again = func() { calls++; ts.Add(0, again) }
	ts.Add(0, again)
	ts.Run(5)
	if calls != 1 || ts.Wait(5) > 0 {
		t.Errorf("one turn made %d calls, and the next is in %v", calls, ts.Wait(5))
	}
}
