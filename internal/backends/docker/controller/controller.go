// Package controller is the directing side of a container run, as far as it
// does not depend on what the nodes are: the image, the network, the conductor's
// event loop and the teardown. A kind of cluster embeds Base and adds the nodes.
//
// The conductor lives on one goroutine, which never waits for the engine. Each
// node, and the network, has a Worker that makes its changes one at a time and
// posts the news.
package controller

import (
	"cmp"
	"context"
	"errors"
	"fmt"

	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/internal/backends/conduct"
	"github.com/shakedown-testbed/shakedown/internal/backends/docker/engine"
	"github.com/shakedown-testbed/shakedown/internal/backends/docker/network"
	"github.com/shakedown-testbed/shakedown/workloads"
)

// Job is one run. Its functions may be nil, and are called on the goroutine of Run.
type Job struct {
	RunID    string
	Plan     *history.Plan
	Workload workloads.Workload
	// NodeBinary is a Linux build of this program, to run in its place in the containers.
	NodeBinary string
	// RecordingLimit, if set, takes the place of recording.Limit.
	RecordingLimit int

	// Checkpoint gets the live history every half second from time zero. Clients wait while it runs.
	Checkpoint func(*history.History)
	// Finished gets the history that Run will return, once, before the teardown.
	Finished func(*history.History)
	// Status is told what the run is busy with.
	Status func(string)
}

// Say passes a text to Status.
func (j *Job) Say(text string) {
	if j.Status != nil {
		j.Status(text)
	}
}

// Builder makes a cluster whose nodes are ready for Start. It must call
// Base.BuildNetwork. After engine.ErrNoImage it is called once more, with a new Base.
type Builder func(context.Context, *Base) (conduct.Cluster, error)

// Run carries out a job, and removes all that it has created however it ends.
// After an error or a cancellation it returns the history so far, which is nil
// if no node was started.
func Run(ctx context.Context, job Job, build Builder) (*history.History, error) {
	e, err := engine.Connect(ctx)
	if err != nil {
		return nil, err
	}
	defer e.Close()
	// What cannot be swept is no reason not to run; `shakedown clean` says why.
	_, _ = network.Sweep(ctx, e)

	b, err := Assemble(ctx, e, &job, build)
	if err != nil {
		return nil, cmp.Or(ctx.Err(), err)
	}
	job.Say("running")
	h, err := b.conduct(ctx)
	if job.Finished != nil {
		job.Finished(h)
	}
	job.Say("removing containers")
	return h, errors.Join(err, b.Dismantle(ctx))
}

// Assemble builds a cluster that is yet to be started. After an error nothing is left.
func Assemble(ctx context.Context, e *engine.Engine, job *Job, build Builder) (*Base, error) {
	for tries := 1; ; tries++ {
		image, err := OwnImage(ctx, e, job)
		if err != nil {
			return nil, err
		}
		b := newBase(ctx, e, job, image)
		cluster, err := build(ctx, b)
		if err == nil {
			b.Conductor = conduct.New(job.Plan, job.Workload, cluster)
			return b, nil
		}
		// Someone may have cleaned an image away before its first container held it.
		if stuck := b.Dismantle(ctx); stuck != nil || tries == 2 || !errors.Is(err, engine.ErrNoImage) {
			return nil, errors.Join(err, stuck)
		}
	}
}

// Dismantle stops the cluster's goroutines, and removes all that it created.
func (b *Base) Dismantle(ctx context.Context) error {
	b.stop(nil)
	err := b.Network.Remove(ctx)
	b.goroutines.Wait()
	if err != nil {
		return fmt.Errorf("containers may be left: run `shakedown clean` once the engine answers: %w", err)
	}
	return nil
}
