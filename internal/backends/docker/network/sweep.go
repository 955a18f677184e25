package network

import (
	"cmp"
	"context"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/shakedown-testbed/shakedown/internal/backends/docker/engine"
)

// grace is how long a controller that cannot be seen from here may take to start its first sidecar.
const grace = 10 * time.Minute

// Count is a number of containers and networks.
type Count struct{ Containers, Networks int }

// parts is what the engine holds of one Network.
type parts struct{ containers, networks []engine.Resource }

// Leftovers counts what dead controllers have left.
func Leftovers(ctx context.Context, e *engine.Engine) (Count, error) {
	left, err := abandoned(ctx, e)
	return Count{len(left.containers), len(left.networks)}, err
}

// Sweep removes what dead controllers have left, and counts it.
func Sweep(ctx context.Context, e *engine.Engine) (Count, error) {
	left, err := abandoned(ctx, e)
	if err != nil {
		return Count{}, err
	}
	return left.remove(ctx, e)
}

func abandoned(ctx context.Context, e *engine.Engine) (left parts, err error) {
	runs, err := find(ctx, e, networkLabel)
	if err != nil {
		return parts{}, err
	}
	now := sync.OnceValue(func() time.Time {
		now, _ := e.Now(ctx) // without a reading, nothing is old
		return now
	})
	for _, p := range runs {
		if p.dead(now) {
			left.containers = append(left.containers, p.containers...)
			left.networks = append(left.networks, p.networks...)
		}
	}
	return left, nil
}

// find groups by run all that has a label. It lists networks first: a run
// makes its network first, so no network is seen without its containers.
func find(ctx context.Context, e *engine.Engine, label string) (map[string]parts, error) {
	networks, err := e.Networks(ctx, label)
	if err != nil {
		return nil, err
	}
	containers, err := e.Containers(ctx, label)
	runs := map[string]parts{}
	for _, n := range networks {
		p := runs[n.Labels[networkLabel]]
		p.networks = append(p.networks, n)
		runs[n.Labels[networkLabel]] = p
	}
	for _, c := range containers {
		p := runs[c.Labels[networkLabel]]
		p.containers = append(p.containers, c)
		runs[c.Labels[networkLabel]] = p
	}
	return runs, err
}

// dead reports whether the parts' controller is gone, or is this process and has
// given them up, as after losing the engine. A controller on another
// host, or in another pid namespace, is judged by its sidecars, which exit
// when their tunnels close.
func (p parts) dead(engineNow func() time.Time) bool {
	all := slices.Concat(p.containers, p.networks)
	controller := parseOwner(all[0].Labels[ownerLabel])
	if controller.realm != "" && controller == self() {
		_, used := inUse.Load(all[0].Labels[networkLabel])
		return !used
	}
	if alive, known := controller.alive(); known {
		return !alive
	}
	exited := false
	for _, c := range p.containers {
		switch {
		case c.Labels[roleLabel] != sidecarRole || c.State == "created" || c.State == "removing":
		case c.State == "exited" || c.State == "dead":
			exited = true
		default:
			return false
		}
	}
	return exited || !slices.ContainsFunc(all, func(r engine.Resource) bool { return r.Created.Add(grace).After(engineNow()) })
}

// remove takes the nodes first: Podman keeps a sidecar for as long as a container shares its namespace.
func (p parts) remove(ctx context.Context, e *engine.Engine) (Count, error) {
	isSidecar := func(c engine.Resource) bool { return c.Labels[roleLabel] == sidecarRole }
	isNode := func(c engine.Resource) bool { return !isSidecar(c) }
	nodes, stuckNode := removeAll(ctx, slices.DeleteFunc(slices.Clone(p.containers), isSidecar), e.RemoveContainer)
	sidecars, stuckSidecar := removeAll(ctx, slices.DeleteFunc(slices.Clone(p.containers), isNode), e.RemoveContainer)
	networks, err := removeAll(ctx, p.networks, e.RemoveNetwork)
	return Count{nodes + sidecars, networks}, cmp.Or(stuckNode, stuckSidecar, err)
}

// removeAll goes on after an error, and returns the first.
func removeAll(ctx context.Context, list []engine.Resource, remove func(context.Context, string) (bool, error)) (int, error) {
	var group errgroup.Group
	group.SetLimit(32)
	var count atomic.Int32
	for _, r := range list {
		group.Go(func() error {
			removed, err := remove(ctx, r.ID)
			if removed {
				count.Add(1)
			}
			return err
		})
	}
	err := group.Wait()
	return int(count.Load()), err
}
