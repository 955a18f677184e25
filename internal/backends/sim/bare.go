package sim

import (
	"math"
	"math/rand/v2"
	"time"
)

// BareLoop runs n events through the simulator's own queue, with depth of them
// pending. Each does nothing but draw a time and schedule the next: it is the
// least that any discrete-event simulator pays, and the benchmarks' yardstick.
func BareLoop(n, depth int) {
	var q queue
	var now time.Duration
	rng := rand.NewPCG(1, 2)
	t := &timer{}
	t.f = func() { q.push(now+time.Duration(rng.Uint64()>>44), 0, t, false) }
	for range depth {
		t.f()
	}
	for range n {
		e, _ := q.pop(math.MaxInt64)
		now = e.at
		e.timer.f()
	}
}
