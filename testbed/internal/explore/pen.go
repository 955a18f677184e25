package explore

import (
	"time"

	"github.com/shakedown-testbed/shakedown/history"
)

// pen is what the director needs to write its acts so that the plan alone
// repeats them. Two things due at one instant go in the order that their timers
// were set, which is another when the whole plan is known from the start.
type pen struct {
	lastAct time.Duration
	// taken has the microseconds within a millisecond that acts have had. What
	// follows from an act mostly comes whole milliseconds after it, so no other act meets that.
	taken  [1000]bool
	passes []pass // of marks, since the last fault at one
}

type pass struct {
	node history.ID
	mark uint64
	at   time.Duration
}

func newPen(t *Trial) pen {
	p := pen{lastAct: max(t.cut, 0)}
	p.take(0) // the workload ends at a whole millisecond
	if t.parent == nil {
		return p
	}
	for i, at := range t.parent.landed {
		p.take(at)
		p.take(at + t.parent.faults[i].For)
	}
	for _, c := range t.parent.clients {
		p.take(c.At)
	}
	return p
}

// take reports whether a time's microsecond was still free.
func (p *pen) take(at time.Duration) bool {
	slot := &p.taken[at%ms/time.Microsecond]
	free := !*slot
	*slot = true
	return free
}

// soon calls f just after a delay. With none, it comes after all earlier acts.
func (d *Director) soon(delay time.Duration, f func()) {
	now := d.c.PlanTime()
	at := max(now+delay, d.lastAct).Truncate(time.Microsecond) + time.Microsecond
	for tries := 0; !d.take(at) && tries < len(d.taken); tries++ {
		at += time.Microsecond
	}
	if delay == 0 {
		d.lastAct = at
	}
	d.c.After(at-now, func() {
		if !d.c.Over() {
			d.look()
			f()
		}
	})
}

// land adds a fault that lands now.
func (d *Director) land(f history.Fault) {
	f.At = d.now
	d.c.AddFault(f)
}

// landAtMark adds a fault for the mark that its node is passing. It is armed a
// round time ahead if it can be, so that it still lands when times shift a little.
func (d *Director) landAtMark(f history.Fault, m moment) {
	earliest := d.lastAct + 1
	f.Mark, f.Within = m.mark, (2 * d.pace()).Truncate(ms)
	for _, grain := range []time.Duration{100 * ms, 10 * ms, ms, time.Microsecond, 1} {
		if f.At, f.Skip = (d.now - 1).Truncate(grain), 0; f.At < earliest || len(d.plan.Faults) > 0 && f.At < d.plan.Faults[len(d.plan.Faults)-1].At {
			continue
		}
		for i := len(d.passes) - 1; i >= 0 && d.passes[i].at >= f.At; i-- {
			if d.passes[i].node == m.node && d.passes[i].mark == m.key {
				f.Skip++
			}
		}
		if f.Skip == 0 && d.now-f.At < f.Within || grain <= time.Microsecond {
			break
		}
	}
	d.take(d.now)
	d.lastAct, d.passes = d.now, d.passes[:0]
	d.c.AddFault(f)
}
