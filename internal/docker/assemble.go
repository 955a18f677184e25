package docker

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/internal/docker/engine"
	"github.com/shakedown-testbed/shakedown/internal/docker/rig"
	"github.com/shakedown-testbed/shakedown/internal/docker/sidecar"
)

// assemble returns a cluster whose processes all run and wait for the order to
// boot. Containers start seconds apart on a busy engine, and nodes that booted
// so would suspect each other before any fault. After an error nothing is left.
func assemble(ctx context.Context, e *engine.Engine, job *Job) (*cluster, error) {
	for tries := 1; ; tries++ {
		image, err := ensureImage(ctx, e, job)
		if err != nil {
			return nil, err
		}
		job.status("starting containers")
		c := newCluster(ctx, rig.New(e, job.RunID), job)
		if err = c.build(ctx, image); err == nil {
			return c, nil
		}
		// Someone may have cleaned the image away before its first container held it.
		if stuck := c.dismantle(ctx); stuck != nil || tries == 2 || !errors.Is(err, engine.ErrNoImage) {
			return nil, errors.Join(err, stuck)
		}
	}
}

func (c *cluster) build(ctx context.Context, image string) error {
	plan := c.job.Plan
	c.members = make([]*member, plan.Nodes)
	err := c.rig.Build(ctx, plan.Nodes, roleSpec(image, sidecarRole), func(ctx context.Context, b *rig.Berth) error {
		container, err := c.rig.CreateNode(ctx, b, roleSpec(image, nodeRole))
		if err != nil {
			return err
		}
		m := &member{cluster: c, berth: b, container: container, tasks: c.newWorker()}
		c.members[b.Node-1] = m
		m.process, err = m.launch(ctx)
		return err
	})
	if err != nil {
		return err
	}
	for _, mechanism := range mechanisms {
		if slices.ContainsFunc(plan.Faults, func(f history.Fault) bool { return f.Kind == mechanism.kind }) {
			if err := c.try(ctx, mechanism); err != nil {
				return err
			}
		}
	}
	c.origin, err = c.rig.Berths[0].Sidecar.Greet(ctx)
	c.began = time.Now()
	return err
}

// mechanism is the means of a fault that not every engine has.
type mechanism struct {
	kind         history.FaultKind
	name, remedy string
}

var mechanisms = []mechanism{
	{history.Pause, "the cgroup freezer", "a rootless engine needs cgroup v2"},
	{history.Partition, "nftables", "load the module nf_tables on the engine's host"},
	{history.Delay, "NFQUEUE", queueRemedy},
	{history.Loss, "NFQUEUE", queueRemedy},
}

const queueRemedy = "load the modules nfnetlink_queue and nft_queue (or nft_compat and xt_NFQUEUE) on the engine's host"

// try uses a mechanism once, before any node has booted.
func (c *cluster) try(ctx context.Context, m mechanism) (err error) {
	first := c.members[0]
	if m.kind == history.Pause {
		if err = first.container.Pause(ctx); err == nil {
			return first.container.Resume(ctx)
		}
	} else if err = first.berth.Sidecar.Try(ctx, m.kind); !errors.Is(err, sidecar.ErrRefused) {
		return err
	}
	return fmt.Errorf("%s faults need %s, which does not work on this engine (%w): %s, leave %[1]s out of --faults, or use --backend sim", m.kind, m.name, err, m.remedy)
}

// dismantle stops the cluster's goroutines, and removes all that it created.
func (c *cluster) dismantle(ctx context.Context) error {
	c.stop(nil)
	err := c.rig.Remove(ctx)
	c.workers.Wait()
	if err != nil {
		return fmt.Errorf("containers may be left: run `shakedown clean` once the engine answers: %w", err)
	}
	return nil
}
