package conduct

import (
	"time"

	"github.com/shakedown-testbed/shakedown/history"
)

// A node that crashed is restarted after restartDelay, doubled for each
// earlier crash up to maxRestartDelay, so that a crash loop stays cheap.
const (
	restartDelay    = 500 * time.Millisecond
	maxRestartDelay = 8 * time.Second
)

// member is the state of a node as last asked for. Faults overlap, so kills
// and pauses are counted, and the last one to lift brings the node back.
type member struct {
	up      bool
	kills   int
	pauses  int
	crashes int
	led     int // how many events there were when this life last said Lead; zero if it has not
	logged  int
	// restarted is when it was started again, if it has been, and unheard says that it has served no client since.
	restarted time.Duration
	unheard   bool
	// landing is who waits for the latest kill or pause, until the cluster confirms it.
	landing *[]func()
}

// await returns what the cluster is to call when a kill or a pause is in force.
func (m *member) await(done func()) func() {
	waiting := &[]func(){done}
	m.landing = waiting
	return func() {
		if m.landing == waiting {
			m.landing = nil
		}
		for _, done := range *waiting {
			done()
		}
	}
}

// prolong calls done once the latest kill or pause is in force. A fault that
// only prolongs it has not begun before that.
func (m *member) prolong(done func()) {
	if m.landing == nil {
		done()
		return
	}
	*m.landing = append(*m.landing, done)
}

func (c *Conductor) start(node history.ID, done func()) {
	m := &c.members[node]
	if m.up = true; c.formed {
		m.restarted, m.unheard = c.Now(), true
	}
	c.Record(node, history.Event{Kind: history.Up})
	c.cluster.Start(node, done)
}

func (c *Conductor) kill(node history.ID, done func()) {
	m := &c.members[node]
	if m.kills++; !m.up {
		m.prolong(done)
		return
	}
	c.markDown(node)
	c.cluster.Kill(node, m.await(func() {
		m.led = 0
		c.Record(node, history.Event{Kind: history.Down})
		done()
	}))
}

func (c *Conductor) restart(node history.ID, done func()) {
	m := &c.members[node]
	if m.kills--; m.kills > 0 {
		done()
		return
	}
	c.start(node, done)
}

func (c *Conductor) pause(node history.ID, done func()) {
	m := &c.members[node]
	if m.pauses++; m.pauses > 1 {
		m.prolong(done)
		return
	}
	c.cluster.Pause(node, m.await(done))
}

func (c *Conductor) resume(node history.ID, done func()) {
	m := &c.members[node]
	if m.pauses--; m.pauses > 0 {
		done()
		return
	}
	c.cluster.Resume(node, done)
}

// markDown notes that a node's process is gone, and any pause with it.
func (c *Conductor) markDown(node history.ID) {
	m := &c.members[node]
	m.up, m.pauses, m.led = false, 0, 0
	c.voidPauses(node)
}

// Crashed reports that a node panicked or exited by itself. The first line of
// the reason is the cause, and the rest its stack or the end of its log.
func (c *Conductor) Crashed(node history.ID, reason string) {
	c.Record(node, history.Event{Kind: history.Crash, Text: reason})
	m := &c.members[node]
	if !m.up {
		return // a kill was already on its way
	}
	c.markDown(node)
	c.Record(node, history.Event{Kind: history.Down})
	delay := min(restartDelay<<min(m.crashes, 8), maxRestartDelay)
	m.crashes++
	c.After(delay, func() {
		if !m.up && m.kills == 0 {
			c.start(node, func() {})
		}
	})
}

// notBack returns the nodes that count against the crash bound.
func (c *Conductor) notBack() (nodes history.NodeSet) {
	for node := range c.all().All() {
		if m := &c.members[node]; !m.up || m.unheard || m.restarted > 0 && c.Now() < m.restarted+c.plan.Contract.Recovery {
			nodes |= history.SetOf(node)
		}
	}
	return nodes
}

// Primary returns the live node that last said it leads, or zero.
func (c *Conductor) Primary() history.ID {
	var primary history.ID
	for id, m := range c.members {
		if m.up && m.led > c.members[primary].led {
			primary = history.ID(id)
		}
	}
	return primary
}
