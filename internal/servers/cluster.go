package servers

import (
	"context"
	"sync/atomic"
	"time"

	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/internal/backends/conduct"
	"github.com/shakedown-testbed/shakedown/internal/backends/docker/controller"
	"github.com/shakedown-testbed/shakedown/internal/servers/drivers"
	"github.com/shakedown-testbed/shakedown/internal/servers/sysfile"
	"github.com/shakedown-testbed/shakedown/nodes"
)

// cluster implements conduct.Cluster for the servers of a system file.
type cluster struct {
	*controller.Base
	members []*member // n1 first

	// formed says that the proof has been made. Until then, whatever goes wrong is no finding but an error.
	formed atomic.Bool

	// These belong to the conductor's goroutine.
	starting  []func() // the done of each node's first Start
	leaders   leaders
	shortcuts shortcuts
}

// Start holds the first start of every node until all are asked for, and
// reports them done when the cluster has formed. A restart is done once the
// processes run: a node may be unable to get ready until other faults have ended.
func (c *cluster) Start(node history.ID, done func()) {
	if len(c.starting) == len(c.members) {
		c.change(node, (*member).start, done)
		return
	}
	if c.starting = append(c.starting, done); len(c.starting) < len(c.members) {
		return
	}
	c.Job.Say("waiting for the cluster to form")
	c.members[0].tasks.Do(c.form, func() {
		for _, done := range c.starting {
			done()
		}
	})
}

func (c *cluster) Kill(node history.ID, done func()) {
	c.change(node, (*member).kill, func() {
		c.forgetClaim(node)
		done()
	})
}

func (c *cluster) Pause(node history.ID, done func())  { c.change(node, (*member).pause, done) }
func (c *cluster) Resume(node history.ID, done func()) { c.change(node, (*member).resume, done) }

func (c *cluster) change(node history.ID, task func(*member, context.Context) error, done func()) {
	m := c.members[node-1]
	m.tasks.Do(func() error { return task(m, c.Context()) }, done)
}

// SetClock is never reached by a plan that the testbed has accepted.
func (c *cluster) SetClock(history.ID, conduct.Skew, func()) {
	c.Fail(sysfile.CanSuffer(history.Clock))
}

// Arm does nothing, as servers have no marks.
func (c *cluster) Arm([]string) {}

func (c *cluster) Send(to history.ID, request nodes.Request) {
	phase := c.Conductor.Phase()
	if phase == history.Probe {
		c.tellOfDriver()
	}
	op := drivers.Op{Call: request.Call, Client: request.Client, Final: phase == history.Final}
	c.Go(func() {
		reply := c.members[to-1].ask(c.Context(), op)
		reply.Seq = request.Seq
		c.Post(func() { c.Conductor.Deliver(to, request.Client, reply) })
	})
}

// patience is how long a driver has for a call. It is less than the client
// waits, so that the history gets the driver's own account of a time-out.
func (c *cluster) patience() time.Duration { return c.Job.Plan.Contract.Timeout * 9 / 10 }

// crashed takes down the rest of a node one of whose processes has exited. The conductor restarts it whole.
func (c *cluster) crashed(node history.ID, reason string) {
	c.Conductor.Crashed(node, reason)
	c.Kill(node, func() {})
}
