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
	node  *node
	sim   *simulator
	rng   *rand.Rand
	links []link // from the node, by receiver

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
	if s.guide != nil {
		s.guide.Sent(to, m)
	}
	l, m := &e.links[max(to, 0)], s.encoded(m)
	if e.deferring {
		e.sendLater(l, packet{peer: to, message: m})
		return
	}
	s.transmit(l, to, m)
}

func (e *env) sendLater(l *link, p packet) {
	s := e.sim
	if cost := s.options.Cost; cost != nil && l.betweenNodes() {
		e.later(cost.toSend(p.message), func() { s.crossWire(l, p) })
		return
	}
	e.later(0, func() { s.transmit(l, p.peer, p.message) })
}

func (e *env) After(d time.Duration, f func()) nodes.Timer {
	t := e.sim.newTimer(f, e)
	t.length = max(d, 0)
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
		e.sim.conductor.RecordCopy(e.node.id, &event)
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

func (e *env) Mark(point string) { e.mark(e.sim.marks.find(point)) }

func (e *env) mark(m *markCount) {
	switch {
	case e.dead:
	case e.node.paused:
		e.reachLater(m)
	case m.armed || e.sim.guide != nil:
		e.pass(m)
	default:
		m.reached++
	}
}

func (e *env) reachLater(m *markCount) { e.later(0, func() { e.reach(m) }) }

func (e *env) AgentMark(point string) bool {
	if e.dead {
		return false
	}
	m := e.sim.marks.find(point)
	if e.node.paused {
		// The rest of a paused handler runs ahead of its time, so it cannot be asked.
		e.later(0, func() { m.reached++ })
		return false
	}
	return e.pass(m)
}

// pass is reach from inside a node's code, which a kill there unwinds.
func (e *env) pass(m *markCount) bool {
	crashed := e.reach(m)
	if e.dead {
		panic(killedAtMark{})
	}
	return crashed
}

func (e *env) reach(m *markCount) bool {
	m.reached++
	if guide := e.sim.guide; guide != nil {
		guide.Reached(e.node.id, m.name, m.key)
	}
	return m.armed && e.stopAt(m.name)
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

func (d envDisk) toWrite(how disk.WriteKind, key string) *disk.Disk {
	if guide := d.sim.guide; guide != nil {
		guide.Wrote(how, key)
	}
	return d.store()
}

func (d envDisk) Get(key string) []byte          { return d.store().Get(key) }
func (d envDisk) Keys(prefix string) []string    { return d.store().Keys(prefix) }
func (d envDisk) Put(key string, value []byte)   { d.toWrite(disk.Put, key).Put(key, value) }
func (d envDisk) Append(key string, data []byte) { d.toWrite(disk.Append, key).Append(key, data) }
func (d envDisk) Delete(key string)              { d.toWrite(disk.Delete, key).Delete(key) }

func (d envDisk) Sync() {
	if marks := &d.sim.marks; !d.dead && !d.deferring && !marks.sync.armed && !marks.synced.armed && d.sim.guide == nil {
		marks.sync.reached++
		d.store().Sync()
		marks.synced.reached++
		return
	}
	d.mark(d.sim.marks.sync)
	d.sync()
	d.mark(d.sim.marks.synced)
}

func (d envDisk) sync() {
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
