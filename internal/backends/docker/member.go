package docker

import (
	"fmt"
	"time"

	"github.com/shakedown-testbed/shakedown/internal/backends/conduct"
	"github.com/shakedown-testbed/shakedown/internal/backends/docker/controller"
	"github.com/shakedown-testbed/shakedown/internal/backends/docker/engine"
	"github.com/shakedown-testbed/shakedown/internal/backends/docker/network"
	"github.com/shakedown-testbed/shakedown/internal/backends/docker/node"
	"github.com/shakedown-testbed/shakedown/nodes"
)

// answerTimeout bounds each wait for a node's process: to connect, to confirm, to end.
const answerTimeout = 90 * time.Second

// member is one node's container through all of its lives.
type member struct {
	cluster   *cluster
	pod       *network.Pod
	container *engine.Container
	tasks     *controller.Worker

	// These belong to the worker.
	process *process // the latest, running or not
	lives   int
	paused  bool
	clock   node.Clock

	// booted belongs to the conductor's goroutine. It is nil while the node is down.
	booted *process
}

// order sends an order from the conductor's goroutine. It is lost if the node is down.
func (m *member) order(order node.Order) {
	if m.booted != nil {
		m.booted.orders.Put(order)
	}
}

// renew replaces a process that has booted, and has ended or is about to, with
// one that waits for the order to boot. Done as soon as a node is killed, it
// keeps a slow engine from stretching the outage past its plan.
func (m *member) renew() error {
	if !m.process.used {
		return nil
	}
	if err := m.await(m.process.gone, "end"); err != nil {
		return err
	}
	p, err := m.launch(m.cluster.Context())
	if err != nil {
		return fmt.Errorf("cannot restart %v: %w", m.pod.Node, err)
	}
	m.process = p
	return nil
}

// start returns once the order to boot is on its way. It cannot wait for
// Node.Start to return, which may stop at a mark that a kill is aimed at.
func (m *member) start() error {
	if err := m.renew(); err != nil {
		return err
	}
	m.lives++
	m.paused, m.process.used = false, true
	c := m.cluster
	plan, p := c.Job.Plan, m.process
	boot := &node.Boot{
		System: plan.System, Seed: plan.Seed, Life: m.lives, Lossy: plan.Contract.Lossy,
		Config:    nodes.Config{Self: m.pod.Node, Nodes: plan.Nodes, Workload: plan.Workload, Options: plan.Options},
		Addresses: c.Network.Addresses(), Origin: c.Origin, Clock: m.clock, Fatal: fatalMarks(plan),
	}
	ordered := make(chan struct{})
	c.Post(func() {
		boot.Armed, boot.Room = c.armed, c.recorder.room
		m.booted, p.life = p, boot.Life
		m.order(node.Order{Boot: boot})
		close(ordered)
	})
	select {
	case <-ordered:
		c.Go(p.write)
		c.Go(p.watch)
		return nil
	case <-c.Context().Done():
		return c.Context().Err()
	}
}

// kill calls done once all that the node will ever report has reached the
// conductor: when its stream ends, or at once if it waits at a mark. The engine
// takes longer, and peers that suspect the node meanwhile are not wrong.
func (m *member) kill(done func()) {
	c, returned := m.cluster, make(chan struct{})
	atMark := m.booted != nil && m.booted.atMark
	if atMark {
		m.booted.atMark, m.booted = false, nil
	}
	m.tasks.Do(func() error {
		m.process.doomed.Store(true)
		c.Go(func() {
			defer close(returned)
			if err := m.container.Kill(c.Context()); err != nil {
				c.Fail(err)
			}
		})
		if atMark {
			return nil
		}
		return m.await(m.process.silent, "end")
	}, done)
	m.tasks.Do(func() error {
		<-returned
		return m.renew()
	}, func() {})
}

func (m *member) pause() error {
	m.paused = true
	return m.container.Pause(m.cluster.Context())
}

func (m *member) resume() error {
	m.paused = false
	return m.container.Resume(m.cluster.Context())
}

func (m *member) setClock(skew conduct.Skew) error {
	m.clock = node.Clock{Skew: skew, Since: m.cluster.Now()}
	if !m.process.used {
		return nil
	}
	confirmed := m.process.setClock(m.clock)
	if m.paused {
		return nil // it cannot answer, and finds the order waiting when it thaws
	}
	return m.await(confirmed, "set its clock")
}

// await waits for something that the node's process is to do, unless the process ends first.
func (m *member) await(done <-chan struct{}, what string) error {
	select {
	case <-done:
	case <-m.process.gone:
	case <-m.cluster.Context().Done():
		return m.cluster.Context().Err()
	case <-time.After(answerTimeout):
		return fmt.Errorf("the process of %v did not %s within %v", m.pod.Node, what, answerTimeout)
	}
	return nil
}
