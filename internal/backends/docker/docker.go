// Package docker is the container backend: it runs a plan with each node in a
// container of its own, under real kills, pauses and packet filters.
//
// It needs nothing but an engine. The image is packed from the running
// program, which Serve turns into a sidecar or a node, and all traffic between
// the controller and the cluster goes through the engine's own connection.
package docker

import (
	"context"
	"path"
	"slices"

	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/internal/backends/docker/controller"
	"github.com/shakedown-testbed/shakedown/internal/backends/docker/engine"
	"github.com/shakedown-testbed/shakedown/internal/backends/docker/network"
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

// Job is one run.
type Job = controller.Job

// Run carries out a job whose system this program serves, as controller.Run says.
// The history has the recording of its nodes.
func Run(ctx context.Context, job Job) (*history.History, error) {
	c := new(cluster)
	recorded := func(then func(*history.History)) func(*history.History) {
		return func(h *history.History) {
			if c.recorder.attach(h); then != nil {
				then(h)
			}
		}
	}
	job.Checkpoint, job.Finished = recorded(job.Checkpoint), recorded(job.Finished)
	return controller.Run(ctx, job, c.build)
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
	count, err := network.Sweep(ctx, e)
	swept := Swept{Containers: count.Containers, Networks: count.Networks}
	if err == nil && images {
		swept.Images, err = controller.RemoveImages(ctx, e, func(engine.Image) bool { return true })
	}
	return swept, err
}

// RemoveImage removes the image of a node binary, or with none, of this
// program, unless a container uses it. It is for programs that are built anew
// for each use, as tests are.
func RemoveImage(ctx context.Context, nodeBinary string) error {
	e, err := engine.Connect(ctx)
	if err != nil {
		return err
	}
	defer e.Close()
	image, err := controller.DescribeImage(ctx, e, nodeBinary)
	if err != nil {
		return err
	}
	_, err = controller.RemoveImages(ctx, e, func(held engine.Image) bool {
		return slices.ContainsFunc(held.Tags, func(tag string) bool { return path.Base(tag) == image.Name })
	})
	return err
}
