package stage

import (
	"math"
	"testing"
	"time"

	"github.com/shakedown-testbed/shakedown/cmd/shakedown/internal/experiment/lab"
	"github.com/shakedown-testbed/shakedown/history"
)

// The measurements must agree with what sections 3 and 4 give on paper, for a
// copy of 20 ms, 8 ms on the wire and a migration of 300 ms.
func TestOverheadsMatchArithmetic(t *testing.T) {
	const copying, wire, move = 20, 8, 300
	s := setting{members: 5, kilobytes: 100, stageTime: time.Second, moveTime: move * time.Millisecond}
	want := map[string]float64{
		syncRep:  4*(move+copying) + wire + move + wire,
		asyncRep: 5*(move+copying) + wire - 1000,
		lazyRep:  move + copying + wire,
	}
	f := figures{at: map[point]figure{}}
	if err := f.measure(t.Context(), &lab.Lab{Backend: history.Sim, Seeds: 1}, "test", sweep{settings: []setting{s}}.points()); err != nil {
		t.Fatal(err)
	}
	for _, variant := range variants {
		for _, scheme := range schemes {
			if got := f.ms(scheme, variant, s); !(math.Abs(got-want[scheme]) < 5) {
				t.Errorf("%s takes %.1f ms a stage, want %.0f", name(scheme, variant), got, want[scheme])
			}
		}
	}
}

// With three members, async-rep saves the task less one copy, of two copies and
// three migrations: 980/(40+3m) is 31.6% at about m = 1,020 ms.
func TestCalibration(t *testing.T) {
	moveTime, err := calibrate(t.Context(), &lab.Lab{Backend: history.Sim, Seeds: 1}, setting{kilobytes: 100, stageTime: time.Second})
	if err != nil || (moveTime-1020*time.Millisecond).Abs() > 15*time.Millisecond {
		t.Errorf("a migration takes %v (%v), want about 1.02s", moveTime, err)
	}
}

func TestATourThatNeverEndsIsCountedAndNotAveraged(t *testing.T) {
	p := point{lazyRep, published, setting{members: 3, kilobytes: 1, stageTime: time.Second, failing: true}}
	f := figures{at: map[point]figure{}}
	if err := f.measure(t.Context(), &lab.Lab{Backend: history.Sim, Seeds: 10}, "test", []point{p}); err != nil {
		t.Fatal(err)
	}
	if got := f.at[p]; got.tours != 10 || got.overhead.N == 0 || got.overhead.N == 10 || !(got.overhead.Low > 0) {
		t.Errorf("got %+v, want some of 10 tours to end", got)
	}
}
