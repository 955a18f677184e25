package linear

import (
	"context"
	"sync/atomic"
)

// Budget is the time and memory that any number of checkers share.
type Budget struct {
	ctx  context.Context
	free atomic.Int64
}

// NewBudget returns a budget that lasts as long as ctx, and lets searches hold this many bytes between them.
func NewBudget(ctx context.Context, memory int64) *Budget {
	b := &Budget{ctx: ctx}
	b.free.Store(memory)
	return b
}

// Expired reports whether the time has run out.
func (b *Budget) Expired() bool { return b.ctx.Err() != nil }

// pollEvery is how many steps pass between looks at the budget: well under a millisecond.
const pollEvery = 1 << 12

// meter counts one check's steps. Every choice that the engine makes depends
// on steps and never on the clock, so a history always gets the same counterexample.
type meter struct {
	budget *Budget
	steps  int64
	limit  int64
	next   int64   // the step at which to poll
	held   int64   // bytes taken from the budget
	stop   Verdict // Legal while the work may go on
}

func (m *meter) start(b *Budget, limit int64) {
	if limit <= 0 {
		limit = rules.mostSteps
	}
	*m = meter{budget: b, limit: limit, next: min(pollEvery, limit)}
}

// due reports whether it is time to call poll.
func (m *meter) due() bool { return m.steps >= m.next }

// poll reports whether work that now takes this many bytes may go on.
func (m *meter) poll(bytes int64) bool {
	if bytes > m.held {
		if m.budget.free.Add(m.held-bytes) < 0 {
			m.stop = OutOfMemory
		}
		m.held = bytes
	}
	switch {
	case m.stop != Legal:
	case m.budget.Expired():
		m.stop = OutOfTime
	case m.steps >= m.limit:
		m.stop = OutOfWork
	default:
		m.next = min(m.steps+pollEvery, m.limit)
	}
	return m.stop == Legal
}

// tick counts steps that take no memory, and reports whether the work may go on.
func (m *meter) tick(steps int) bool {
	m.steps += int64(steps)
	return !m.due() || m.poll(0)
}

// within does work, and stops it after about this many steps. That is no reason for later work to stop.
func (m *meter) within(steps int64, work func()) {
	limit := m.limit
	m.limit = m.steps + min(steps, limit-m.steps)
	m.next = min(m.next, m.limit)
	work()
	if m.limit = limit; m.stop == OutOfWork && m.steps < limit {
		m.stop = Legal
	}
}

func (m *meter) release() {
	m.budget.free.Add(m.held)
	m.held = 0
}
