package controller

import (
	"context"
	"sync"
	"time"

	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/internal/backends/conduct"
	"github.com/shakedown-testbed/shakedown/internal/backends/docker/engine"
	"github.com/shakedown-testbed/shakedown/internal/backends/docker/network"
	"github.com/shakedown-testbed/shakedown/internal/backends/eventloop"
	"github.com/shakedown-testbed/shakedown/nodes"
)

const checkpointEvery = 500 * time.Millisecond

// Base is what all clusters have in common. Of conduct.Cluster, it implements
// Now, After and SetNetwork.
type Base struct {
	Job     *Job
	Engine  *engine.Engine
	Network *network.Network
	// Origin is the engine's uptime when Now read zero. BuildNetwork sets it.
	Origin time.Duration
	// Conductor may be used only on its own goroutine: see Post.
	Conductor *conduct.Conductor

	image  string  // of this program
	links  *Worker // makes the changes to the network
	began  time.Time
	inbox  *eventloop.Mailbox[func()]
	timers eventloop.Timers

	ctx        context.Context
	stop       context.CancelCauseFunc
	goroutines sync.WaitGroup
}

func newBase(ctx context.Context, e *engine.Engine, job *Job, image string) *Base {
	b := &Base{Job: job, Engine: e, Network: network.New(e, job.RunID), image: image, inbox: eventloop.NewMailbox[func()]()}
	b.ctx, b.stop = context.WithCancelCause(ctx)
	b.links = b.NewWorker()
	return b
}

// BuildNetwork builds the network, and calls place for each pod, on a goroutine of its
// own, as soon as its sidecar runs. It then refuses a plan with a fault that
// this engine cannot bring about.
func (b *Base) BuildNetwork(ctx context.Context, place func(context.Context, *network.Pod) error) (err error) {
	b.Job.Say("starting containers")
	if err := b.Network.Build(ctx, b.Job.Plan.Nodes, b.Spec(SidecarRole), place); err != nil {
		return err
	}
	if err := b.tryPlanned(ctx); err != nil {
		return err
	}
	b.Origin, err = b.Network.Pods[0].Sidecar.Greet(ctx)
	b.began = time.Now()
	return err
}

// Context ends with the run.
func (b *Base) Context() context.Context { return b.ctx }

// Fail ends the run with an error, unless it has ended.
func (b *Base) Fail(err error) { b.stop(err) }

// Go starts a goroutine that must return once Context has ended and the containers are gone.
func (b *Base) Go(f func()) { b.goroutines.Go(f) }

// Post has f called on the conductor's goroutine, after all that was posted before. It never waits.
func (b *Base) Post(f func()) { b.inbox.Put(f) }

// Now implements conduct.Cluster. Any goroutine may call it.
func (b *Base) Now() time.Duration { return time.Since(b.began) }

// After implements conduct.Cluster.
func (b *Base) After(d time.Duration, f func()) nodes.Timer { return b.timers.Add(b.Now()+d, f) }

// SetNetwork implements conduct.Cluster.
func (b *Base) SetNetwork(links conduct.Network, done func()) {
	b.links.Do(func() error { return b.Network.SetLinks(b.ctx, links) }, done)
}

// conduct runs the plan to its end, or to the first error.
func (b *Base) conduct(ctx context.Context) (*history.History, error) {
	pulses := b.takePulses()
	b.Conductor.Start()
	alarm := time.NewTimer(0)
	defer alarm.Stop()
	for formed := false; !b.Conductor.Done() && b.ctx.Err() == nil; {
		select {
		case <-b.inbox.Ready():
		case <-alarm.C:
		case <-b.ctx.Done():
		}
		// News goes first, so that a controller that was held up does not time out on answers that it has.
		for _, news := range b.inbox.Take() {
			news()
		}
		now := b.Now()
		if err := b.stalled(pulses, now); err != nil {
			b.Fail(err)
			break
		}
		b.timers.Run(now)
		if !formed && b.Conductor.Formed() {
			formed = true
			b.checkpoint()
		}
		alarm.Reset(min(b.timers.Wait(b.Now()), pulseEvery))
	}
	err := b.Conductor.Err()
	if !b.Conductor.Done() {
		if err = ctx.Err(); err == nil {
			err = context.Cause(b.ctx)
		}
	}
	return b.Conductor.Close(), err
}

func (b *Base) checkpoint() {
	if b.Job.Checkpoint != nil {
		b.Job.Checkpoint(b.Conductor.History())
		b.After(checkpointEvery, b.checkpoint)
	}
}
