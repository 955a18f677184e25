package sim

import (
	"fmt"
	"math/rand/v2"
	"time"

	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/internal/backends/disk"
	"github.com/shakedown-testbed/shakedown/internal/seeded"
	"github.com/shakedown-testbed/shakedown/nodes"
)

// env implements nodes.Env for one incarnation.
type env struct {
	node *node
	sim  *simulator
	rng  *rand.Rand

	// dead is set by a kill. A kill at a mark unwinds the node's stack, but
	// its deferred calls still run, and must have no effect.
	dead bool
	// deferring puts effects off, into the node's deferred steps.
	deferring bool
	// promised counts the unsynced writes that a deferred Sync will cover.
	promised int
}

func (e *env) later(cost time.Duration, do func()) { e.node.deferred.push(step{cost, do}) }

// charge counts an effect against the event budget, so that a handler that
// loops for ever on Env is stopped too.
func (e *env) charge() {
	e.node.calls++
	if e.node.calls > e.sim.budget {
		panic(overBudget{})
	}
}

func (e *env) Now() time.Duration {
	n := e.node
	if n.skew.Drift == 0 {
		return e.sim.now + n.skew.Offset
	}
	return e.sim.now + n.skew.Offset + time.Duration(float64(e.sim.now-n.skewSince)*n.skew.Drift)
}

func (e *env) Send(to nodes.ID, m nodes.Message) {
	if e.dead {
		return
	}
	e.charge()
	s := e.sim
	if to.IsNode() {
		if int(to) > s.plan.Nodes {
			panic(fmt.Sprintf("Send to %v in a cluster of %d nodes", to, s.plan.Nodes))
		}
	} else if _, isReply := m.(nodes.Reply); !isReply || to == 0 {
		panic(fmt.Sprintf("Send of a %T to %q: only a node, or a client with a Reply, can be sent to", m, to))
	}
	l, p := s.link(e.node.id, max(to, 0)), packet{peer: to, message: s.encoded(m)}
	if e.deferring {
		e.sendLater(l, p)
		return
	}
	s.transmit(l, p)
}

func (e *env) sendLater(l *link, p packet) {
	s := e.sim
	if cost := s.options.Cost; cost != nil && l.betweenNodes() {
		e.later(cost.toSend(p.message), func() { s.crossWire(l, p) })
		return
	}
	e.later(0, func() { s.transmit(l, p) })
}

func (e *env) After(d time.Duration, f func()) nodes.Timer {
	t := &timer{f: f, env: e}
	if e.dead {
		return t
	}
	e.charge()
	if drift := e.node.skew.Drift; drift != 0 {
		d = time.Duration(float64(min(d, history.Forever)) / (1 + drift))
	}
	if e.deferring {
		e.scheduleLater(d, t)
	} else {
		e.sim.schedule(d, t)
	}
	return t
}

func (e *env) scheduleLater(d time.Duration, t *timer) {
	e.later(0, func() { e.sim.schedule(d, t) })
}

func (e *env) Rand() *rand.Rand {
	if e.rng == nil {
		e.rng = seeded.Stream(e.sim.plan.Seed, "node", int(e.node.id), int(e.node.lives))
	}
	return e.rng
}

func (e *env) Record(event history.Event) {
	switch {
	case e.dead:
	case e.deferring:
		e.charge()
		e.recordLater(event)
	default:
		e.charge()
		e.sim.conductor.Record(e.node.id, event)
	}
}

func (e *env) recordLater(event history.Event) {
	e.later(0, func() { e.sim.conductor.Record(e.node.id, event) })
}

func (e *env) Logf(format string, args ...any) {
	if e.dead {
		return
	}
	e.charge()
	text := fmt.Sprintf(format, args...)
	if e.deferring {
		e.later(0, func() { e.sim.conductor.Log(e.node.id, text) })
		return
	}
	e.sim.conductor.Log(e.node.id, text)
}

func (e *env) Mark(point string) {
	if !e.dead && e.node.paused {
		e.later(0, func() { e.reach(point) })
		return
	}
	e.AgentMark(point)
}

func (e *env) AgentMark(point string) bool {
	if e.dead {
		return false
	}
	if e.node.paused {
		// The rest of a paused handler runs ahead of its time, so it cannot be asked.
		e.later(0, func() { e.sim.marks.reach(point) })
		return false
	}
	crashed := e.reach(point)
	if e.dead {
		panic(killedAtMark{})
	}
	return crashed
}

func (e *env) reach(point string) bool {
	return e.sim.marks.reach(point) && e.stopAt(point)
}

func (e *env) stopAt(point string) (crashAgent bool) {
	e.sim.conductor.Reached(e.node.id, point, func(crash bool) { crashAgent = crash })
	return crashAgent
}

func (e *env) Spend(d time.Duration) {
	if e.sim.options.Cost != nil && !e.dead {
		e.later(d, nil)
	}
}

func (e *env) Disk() nodes.Disk { return envDisk{e} }

// envDisk is the node's disk, with Sync under the same rules as any other effect.
type envDisk struct{ *env }

func (d envDisk) store() *disk.Disk { return d.node.disk }

func (d envDisk) Get(key string) []byte          { return d.store().Get(key) }
func (d envDisk) Keys(prefix string) []string    { return d.store().Keys(prefix) }
func (d envDisk) Put(key string, value []byte)   { d.store().Put(key, value) }
func (d envDisk) Append(key string, data []byte) { d.store().Append(key, data) }
func (d envDisk) Delete(key string)              { d.store().Delete(key) }

func (d envDisk) Sync() {
	switch {
	case d.dead:
	case d.deferring:
		writes := d.store().Unsynced() - d.promised
		d.promised += writes
		d.later(0, func() {
			d.store().SyncFirst(writes)
			d.promised -= writes
		})
	default:
		d.store().Sync()
	}
}
