package node

import (
	"sync"
	"time"
)

// clock is a node's faulty clock. It has two hands: Env.Now reads the one that
// jumps, and timers run by the steady one, which only drifts.
type clock struct {
	trueTime func() time.Duration

	mu sync.Mutex
	Clock
	// The steady hand stood at steadyThen at the true time then.
	steadyThen, then time.Duration
}

func newClock(trueTime func() time.Duration, c Clock) *clock {
	return &clock{trueTime: trueTime, Clock: c, then: trueTime()}
}

func (c *clock) set(to Clock) {
	c.mu.Lock()
	defer c.mu.Unlock()
	now := c.trueTime()
	c.steadyThen, c.then, c.Clock = c.steadyAt(now), now, to
}

func (c *clock) read() time.Duration {
	c.mu.Lock()
	defer c.mu.Unlock()
	now := c.trueTime()
	return now + c.Skew.Offset + time.Duration(float64(now-c.Since)*c.Skew.Drift)
}

func (c *clock) steady() time.Duration {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.steadyAt(c.trueTime())
}

func (c *clock) steadyAt(now time.Duration) time.Duration {
	return c.steadyThen + time.Duration(float64(now-c.then)*c.rate())
}

// trueLength returns how long the steady hand takes to advance by d.
func (c *clock) trueLength(d time.Duration) time.Duration {
	c.mu.Lock()
	defer c.mu.Unlock()
	return time.Duration(float64(d) / c.rate())
}

// rate is kept positive, so that timers never run backwards.
func (c *clock) rate() float64 { return max(1+c.Skew.Drift, 1e-3) }
