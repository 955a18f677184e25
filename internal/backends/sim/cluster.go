package sim

import (
	"time"

	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/internal/backends/conduct"
	"github.com/shakedown-testbed/shakedown/nodes"
)

// cluster is the simulator as the conductor sees it. Every change is in force
// at once, but no node's code runs inside a call: it waits for the next event.
type cluster struct{ *simulator }

func (c cluster) Now() time.Duration { return c.now }

func (c cluster) After(d time.Duration, f func()) nodes.Timer { return c.after(d, f) }

func (c cluster) Send(to history.ID, request nodes.Request) {
	c.transmit(c.link(0, to), request.Client, c.encoded(request))
}

func (c cluster) Start(id history.ID, done func()) {
	c.nodes[id].start()
	done()
}

func (c cluster) Kill(id history.ID, done func()) {
	c.nodes[id].kill()
	done()
}

func (c cluster) Pause(id history.ID, done func()) {
	c.nodes[id].pause()
	done()
}

func (c cluster) Resume(id history.ID, done func()) {
	c.nodes[id].resume()
	done()
}

func (c cluster) SetNetwork(state conduct.Network, done func()) {
	c.setNetwork(state)
	done()
}

func (c cluster) SetClock(id history.ID, skew conduct.Skew, done func()) {
	c.nodes[id].skew, c.nodes[id].skewSince = skew, c.now
	done()
}

func (c cluster) Arm(marks []string) { c.marks.arm(marks) }

// timer is a pending call, of a node's or of the simulator's own.
type timer struct {
	f   func() // nil once stopped
	env *env   // nil for the simulator's own
	// length is what a node set it for.
	length time.Duration
}

func (t *timer) Stop() { t.f = nil }

func (t *timer) fire() {
	switch {
	case t.f == nil:
	case t.env == nil:
		t.f()
	case !t.env.dead:
		t.env.node.accept(input{timer: t})
	}
}

func (s *simulator) after(d time.Duration, f func()) *timer {
	t := s.newTimer(f, nil)
	s.schedule(d, t)
	return t
}

func (s *simulator) newTimer(f func(), e *env) *timer {
	if len(s.timers) == 0 {
		s.timers = make([]timer, 32)
	}
	t := &s.timers[0]
	s.timers, t.f, t.env = s.timers[1:], f, e
	return t
}

func (s *simulator) schedule(d time.Duration, t *timer) {
	var owner uint16 // only for the digest
	if t.env != nil {
		owner = uint16(-t.env.node.id)
	}
	s.queue.push(s.now+min(max(d, 0), history.Forever), owner, t, d < time.Millisecond)
}
