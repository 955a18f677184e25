// Package servers runs the servers of a system file in containers. They know
// nothing of the testbed, so all that its own nodes would tell it, it finds out
// from outside: that they have started, what they answer, and who leads.
package servers

import (
	"context"
	"slices"

	"golang.org/x/sync/errgroup"

	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/internal/backends/conduct"
	"github.com/shakedown-testbed/shakedown/internal/backends/docker/controller"
	"github.com/shakedown-testbed/shakedown/internal/backends/docker/network"
	"github.com/shakedown-testbed/shakedown/internal/servers/sysfile"
)

// Run carries out a job whose system is a file, as controller.Run says.
func Run(ctx context.Context, job controller.Job) (*history.History, error) {
	file, err := sysfile.Parse(job.Plan.File)
	if err != nil {
		return nil, err
	}
	// Reading a replica's whole state is more than most drivers can do, so it is asked only where it is judged.
	job.Workload.Inspect = slices.ContainsFunc(job.Plan.Contract.Promises, func(p history.Promise) bool { return p.Check == history.Converged })
	return controller.Run(ctx, job, func(ctx context.Context, base *controller.Base) (conduct.Cluster, error) {
		c := &cluster{Base: base}
		return c, c.build(ctx, file)
	})
}

// build makes every container. The file is filled in only once all nodes have their addresses.
func (c *cluster) build(ctx context.Context, file *sysfile.File) error {
	plan := c.Job.Plan
	draft, err := file.Draft(plan.Options, plan.Nodes)
	if err != nil {
		return err
	}
	images := &images{base: c.Base, names: map[string]string{}}
	for _, node := range draft {
		for _, process := range node.Processes {
			if _, err := images.provide(ctx, process); err != nil {
				return err
			}
		}
	}
	if err := c.BuildNetwork(ctx, func(context.Context, *network.Pod) error { return nil }); err != nil {
		return err
	}
	described, err := file.Nodes(plan.Options, c.Network.Addresses())
	if err != nil {
		return err
	}
	var all []*server
	for i, node := range described {
		m := &member{cluster: c, pod: c.Network.Pods[i], config: node.Driver, tasks: c.NewWorker()}
		for _, process := range node.Processes {
			if process.Image, err = images.provide(ctx, process); err != nil {
				return err
			}
			m.servers = append(m.servers, &server{Process: process, member: m})
		}
		c.members, all = append(c.members, m), append(all, m.servers...)
	}
	return each(ctx, all, (*server).create)
}

// each does the same to all items at once, and returns the first error when all have finished.
func each[T any](ctx context.Context, items []T, f func(T, context.Context) error) error {
	group, ctx := errgroup.WithContext(ctx)
	for _, item := range items {
		group.Go(func() error { return f(item, ctx) })
	}
	return group.Wait()
}
