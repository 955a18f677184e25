package guard

import (
	"math/rand/v2"
	"time"

	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/nodes"
)

// node is an incarnation under guard. The watchdog knows a handler by the
// frames of Start, Receive and fire, so each calls the node's code itself.
type node struct {
	env       env
	construct func(nodes.Config) nodes.Node
	config    nodes.Config
	code      nodes.Node
}

func (n *node) Start(inner nodes.Env) {
	e := &n.env
	e.inner = inner
	e.enter()
	e.guard.top.Store(here())
	n.code = n.construct(n.config)
	e.guard.latest[e.id] = n.code
	n.code.Start(e)
	e.leave()
}

func (n *node) Receive(from nodes.ID, m nodes.Message) {
	n.env.enter()
	n.env.guard.top.Store(here())
	n.code.Receive(from, m)
	n.env.leave()
}

type timer struct {
	env   *env
	f     func()
	inner nodes.Timer
}

func (t *timer) fire() {
	t.env.enter()
	t.env.guard.top.Store(here())
	t.f()
	t.env.leave()
}

func (t *timer) Stop() {
	t.env.check("Timer.Stop")
	t.inner.Stop()
}

// env passes on the calls that come from its node's handlers.
type env struct {
	guard *Guard
	id    nodes.ID
	inner nodes.Env
}

func (e *env) Now() time.Duration {
	e.check("Env.Now")
	return e.inner.Now()
}

func (e *env) Send(to nodes.ID, m nodes.Message) {
	e.check("Env.Send")
	e.inner.Send(to, m)
}

func (e *env) After(d time.Duration, f func()) nodes.Timer {
	e.check("Env.After")
	if f == nil {
		return e.inner.After(d, nil)
	}
	t := &timer{env: e, f: f}
	t.inner = e.inner.After(d, t.fire)
	return t
}

func (e *env) Rand() *rand.Rand {
	e.check("Env.Rand")
	return e.inner.Rand()
}

func (e *env) Record(event history.Event) {
	e.check("Env.Record")
	e.inner.Record(event)
}

func (e *env) Logf(format string, args ...any) {
	e.check("Env.Logf")
	e.inner.Logf(format, args...)
}

func (e *env) Mark(point string) {
	e.check("Env.Mark")
	e.inner.Mark(point)
}

func (e *env) AgentMark(point string) bool {
	e.check("Env.AgentMark")
	return e.inner.AgentMark(point)
}

func (e *env) Spend(d time.Duration) {
	e.check("Env.Spend")
	e.inner.Spend(d)
}

func (e *env) Disk() nodes.Disk { return disk{e} }

type disk struct{ env *env }

func (d disk) checked(method string) nodes.Disk {
	d.env.check(method)
	return d.env.inner.Disk()
}

func (d disk) Get(key string) []byte          { return d.checked("Disk.Get").Get(key) }
func (d disk) Keys(prefix string) []string    { return d.checked("Disk.Keys").Keys(prefix) }
func (d disk) Put(key string, value []byte)   { d.checked("Disk.Put").Put(key, value) }
func (d disk) Append(key string, data []byte) { d.checked("Disk.Append").Append(key, data) }
func (d disk) Delete(key string)              { d.checked("Disk.Delete").Delete(key) }
func (d disk) Sync()                          { d.checked("Disk.Sync").Sync() }
