package docker

import (
	"fmt"
	"time"

	"github.com/shakedown-testbed/shakedown/internal/conduct"
	"github.com/shakedown-testbed/shakedown/internal/docker/control"
	"github.com/shakedown-testbed/shakedown/internal/docker/engine"
	"github.com/shakedown-testbed/shakedown/internal/docker/guest"
	"github.com/shakedown-testbed/shakedown/internal/docker/rig"
	"github.com/shakedown-testbed/shakedown/nodes"
)

// answerTimeout bounds each wait for a node's process: to connect, to confirm, to end.
const answerTimeout = 90 * time.Second

// member is one node's container through all of its lives.
type member struct {
	cluster   *cluster
	berth     *rig.Berth
	container *engine.Container
	tasks     *control.Worker

	// These belong to the worker.
	process *process // the latest, running or not
	lives   int
	paused  bool
	clock   guest.Clock

	// booted belongs to the conductor's goroutine. It is nil while the node is down.
	booted *process
}

// order sends an order from the conductor's goroutine. It is lost if the node is down.
func (m *member) order(order guest.Order) {
	if m.booted != nil {
		m.booted.orders.Put(order)
	}
}

// start returns once the order to boot is on its way. It cannot wait for
// Node.Start to return, which may stop at a mark that a kill is aimed at.
func (m *member) start() (err error) {
	c := m.cluster
	if m.lives++; m.lives > 1 { // the first process was launched with the rig
		if err := m.await(m.process.gone, "end"); err != nil {
			return err
		}
		if m.process, err = m.launch(c.Context()); err != nil {
			return fmt.Errorf("cannot restart %v: %w", m.berth.Node, err)
		}
	}
	m.paused = false
	plan, p := c.Job.Plan, m.process
	boot := &guest.Boot{
		System: plan.System, Seed: plan.Seed, Life: m.lives, Lossy: plan.Contract.Lossy,
		Config:    nodes.Config{Self: m.berth.Node, Nodes: plan.Nodes, Workload: plan.Workload, Options: plan.Options},
		Addresses: c.Rig.Addresses(), Origin: c.Origin, Clock: m.clock,
	}
	ordered := make(chan struct{})
	c.Post(func() {
		boot.Armed, m.booted = c.armed, p
		m.order(guest.Order{Boot: boot})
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

// kill returns once all that the node reported is in the inbox.
func (m *member) kill() error {
	m.process.doomed.Store(true)
	if err := m.container.Kill(m.cluster.Context()); err != nil {
		return err
	}
	return m.await(m.process.gone, "end")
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
	m.clock = guest.Clock{Skew: skew, Since: m.cluster.Now()}
	if m.lives == 0 {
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
		return fmt.Errorf("the process of %v did not %s within %v", m.berth.Node, what, answerTimeout)
	}
	return nil
}
