package agenda

import (
	"slices"
	"testing"
	"time"
)

func TestCallsComeByTimeAndThenAsSet(t *testing.T) {
	var a Agenda
	var calls []int
	add := func(at time.Duration, n int) *Timer { return a.Add(at, func() { calls = append(calls, n) }) }
	add(30, 4)
	first := add(10, 1)
	stopped := add(20, 0)
	a.Add(15, stopped.Stop)
	add(20, 2)
	add(20, 3)
	a.Run(20)
	first.Stop() // too late, and harmless
	if !slices.Equal(calls, []int{1, 2, 3}) || a.Wait(20) != 10 {
		t.Errorf("the calls were %v, and the next is in %v", calls, a.Wait(20))
	}
}

func TestChainOfTimersYieldsToTheLoop(t *testing.T) {
	var a Agenda
	calls := 0
	var again func()
	again = func() { calls++; a.Add(0, again) }
	a.Add(0, again)
	a.Run(5)
	if calls != 1 || a.Wait(5) > 0 {
		t.Errorf("one turn made %d calls, and the next is in %v", calls, a.Wait(5))
	}
}
