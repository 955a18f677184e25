// Package docker is the container backend: it runs a plan with each node in a
// container of its own, under real kills, pauses and packet filters.
//
// It needs nothing but an engine. The image is packed from the running
// program, which Serve turns into a sidecar or a node, and all traffic between
// the controller and the cluster goes through the engine's own connection.
package docker

import (
	"cmp"
	"context"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"

	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/internal/docker/engine"
	"github.com/shakedown-testbed/shakedown/internal/docker/rig"
	"github.com/shakedown-testbed/shakedown/workloads"
)

// ErrNoEngine says that no Docker engine answers.
var ErrNoEngine = engine.ErrNoEngine

// Available returns nil if an engine answers, and otherwise what to do about it.
func Available(ctx context.Context) error {
	e, err := engine.Connect(ctx)
	if err == nil {
		e.Close()
	}
	return err
}

// Job is one run. Its functions may be nil, and are called on the goroutine of Run.
type Job struct {
	RunID    string
	Plan     *history.Plan
	Workload workloads.Workload
	// NodeBinary is a Linux build of this program, to run in its place in the containers.
	NodeBinary string

	// Checkpoint gets the live history every half second from time zero. Clients wait while it runs.
	Checkpoint func(*history.History)
	// Finished gets the history that Run will return, once, before the teardown.
	Finished func(*history.History)
	// Status is told what the run is busy with.
	Status func(string)
}

func (j *Job) status(text string) {
	if j.Status != nil {
		j.Status(text)
	}
}

// Run carries out a job, and removes all that it has created however it ends.
// After an error or a cancellation it returns the history so far, which is nil
// if no node was started.
func Run(ctx context.Context, job Job) (*history.History, error) {
	e, err := engine.Connect(ctx)
	if err != nil {
		return nil, err
	}
	defer e.Close()
	// What cannot be swept is no reason not to run; Clean says why.
	_, _ = rig.Sweep(ctx, e)

	c, err := assemble(ctx, e, &job)
	if err != nil {
		return nil, cmp.Or(ctx.Err(), err)
	}
	job.status("running")
	h, err := c.conduct(ctx)
	if job.Finished != nil {
		job.Finished(h)
	}
	job.status("removing containers")
	return h, errors.Join(err, c.dismantle(ctx))
}

// digest identifies a plan, however it was asked for.
func digest(plan history.Plan) string {
	plan.Repeat = nil
	text, _ := json.Marshal(plan) // plain data
	return fmt.Sprintf("%.8x", sha256.Sum256(text))
}

// Swept counts what Clean removed.
type Swept struct{ Containers, Networks, Images int }

// Clean removes what dead controllers have left, and nothing of a live run's.
// With images, it also removes the node images that no container uses.
func Clean(ctx context.Context, images bool) (Swept, error) {
	e, err := engine.Connect(ctx)
	if err != nil {
		return Swept{}, err
	}
	defer e.Close()
	count, err := rig.Sweep(ctx, e)
	swept := Swept{Containers: count.Containers, Networks: count.Networks}
	if err == nil && images {
		swept.Images, err = removeImages(ctx, e)
	}
	return swept, err
}
