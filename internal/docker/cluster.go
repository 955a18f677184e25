package docker

import (
	"context"
	"sync"
	"time"

	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/internal/conduct"
	"github.com/shakedown-testbed/shakedown/internal/docker/agenda"
	"github.com/shakedown-testbed/shakedown/internal/docker/guest"
	"github.com/shakedown-testbed/shakedown/internal/docker/mailbox"
	"github.com/shakedown-testbed/shakedown/internal/docker/rig"
	"github.com/shakedown-testbed/shakedown/nodes"
)

const checkpointEvery = 500 * time.Millisecond

// cluster implements conduct.Cluster. The conductor lives on the goroutine of
// conduct, which never waits for the engine: each node, and the network, has a
// worker that makes its changes one at a time and posts the news to the inbox.
type cluster struct {
	job     *Job
	rig     *rig.Rig
	members []*member // n1 first
	network *worker

	// ctx ends with the run. Its cause is the first error, if there was one.
	ctx     context.Context
	stop    context.CancelCauseFunc
	workers sync.WaitGroup

	began  time.Time
	origin time.Duration // the engine's uptime at that moment
	inbox  *mailbox.Box[func()]

	// These belong to the conductor's goroutine.
	conductor *conduct.Conductor
	timers    agenda.Agenda
	armed     []string
}

func newCluster(ctx context.Context, r *rig.Rig, job *Job) *cluster {
	c := &cluster{job: job, rig: r, inbox: mailbox.New[func()]()}
	c.ctx, c.stop = context.WithCancelCause(ctx)
	c.network = c.newWorker()
	c.conductor = conduct.New(job.Plan, job.Workload, c)
	return c
}

// conduct runs the plan to its end, or to the first error.
func (c *cluster) conduct(ctx context.Context) (*history.History, error) {
	for _, b := range c.rig.Berths {
		c.workers.Go(func() {
			select {
			case <-b.Sidecar.Lost():
				c.stop(b.Lost())
			case <-c.ctx.Done():
			}
		})
	}
	c.conductor.History().Digest = digest(*c.job.Plan)
	c.conductor.Start()
	alarm := time.NewTimer(0)
	defer alarm.Stop()
	for formed := false; !c.conductor.Done() && c.ctx.Err() == nil; {
		select {
		case <-c.inbox.Ready():
		case <-alarm.C:
		case <-c.ctx.Done():
		}
		// News goes first, so that a controller that was held up does not time out on answers that it has.
		for _, news := range c.inbox.Take() {
			news()
		}
		c.timers.Run(c.Now())
		if !formed && c.conductor.Formed() {
			formed = true
			c.checkpoint()
		}
		alarm.Reset(c.timers.Wait(c.Now()))
	}
	err := c.conductor.Err()
	if !c.conductor.Done() {
		if err = ctx.Err(); err == nil {
			err = context.Cause(c.ctx)
		}
	}
	return c.conductor.Close(), err
}

func (c *cluster) checkpoint() {
	if c.job.Checkpoint != nil {
		c.job.Checkpoint(c.conductor.History())
		c.After(checkpointEvery, c.checkpoint)
	}
}

func (c *cluster) Now() time.Duration { return time.Since(c.began) }

func (c *cluster) After(d time.Duration, f func()) nodes.Timer { return c.timers.Add(c.Now()+d, f) }

func (c *cluster) Send(to history.ID, request nodes.Request) {
	c.members[to-1].order(guest.Order{Request: &request})
}

func (c *cluster) Arm(marks []string) {
	armed := append([]string{}, marks...) // not nil, which would travel as no order
	c.armed = armed
	for _, m := range c.members {
		m.order(guest.Order{Arm: &armed})
	}
}

func (c *cluster) Start(node history.ID, done func())  { c.change(node, (*member).start, done) }
func (c *cluster) Kill(node history.ID, done func())   { c.change(node, (*member).kill, done) }
func (c *cluster) Pause(node history.ID, done func())  { c.change(node, (*member).pause, done) }
func (c *cluster) Resume(node history.ID, done func()) { c.change(node, (*member).resume, done) }

func (c *cluster) SetClock(node history.ID, skew conduct.Skew, done func()) {
	c.change(node, func(m *member) error { return m.setClock(skew) }, done)
}

func (c *cluster) change(node history.ID, task func(*member) error, done func()) {
	m := c.members[node-1]
	m.tasks.do(func() error { return task(m) }, done)
}

func (c *cluster) SetNetwork(network conduct.Network, done func()) {
	c.network.do(func() error { return c.rig.SetNetwork(c.ctx, network) }, done)
}

// worker does tasks in order, off the conductor's goroutine.
type worker struct{ tasks *mailbox.Box[task] }

type task struct {
	run  func() error
	done func()
}

// do calls done on the conductor's goroutine once run has succeeded. An error ends the run.
func (w *worker) do(run func() error, done func()) { w.tasks.Put(task{run, done}) }

func (c *cluster) newWorker() *worker {
	w := &worker{mailbox.New[task]()}
	c.workers.Go(func() {
		for c.ctx.Err() == nil {
			select {
			case <-w.tasks.Ready():
			case <-c.ctx.Done():
			}
			for _, t := range w.tasks.Take() {
				if c.ctx.Err() != nil {
					return
				} else if err := t.run(); err != nil {
					c.stop(err)
					return
				}
				c.inbox.Put(t.done)
			}
		}
	})
	return w
}
