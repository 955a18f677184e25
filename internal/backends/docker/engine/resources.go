package engine

import (
	"context"
	"fmt"
	"strconv"
	"strings"
	"time"

	"github.com/containerd/errdefs"
	"github.com/docker/docker/api/types/container"
	"github.com/docker/docker/api/types/filters"
	"github.com/docker/docker/api/types/network"
	"github.com/docker/docker/client"
)

// Resource is a container or a network, as the engine lists it.
type Resource struct {
	ID      string
	Labels  map[string]string
	Created time.Time
	State   string // of a container: created, running, paused, exited and so on
	Image   string // of a container: the ID of its image
}

func labelled(label string) filters.Args { return filters.NewArgs(filters.Arg("label", label)) }

// Containers lists the containers that have a label, given as KEY or KEY=VALUE.
func (e *Engine) Containers(ctx context.Context, label string) ([]Resource, error) {
	ctx, cancel := reading(ctx)
	defer cancel()
	found, err := e.api.ContainerList(ctx, container.ListOptions{All: true, Filters: labelled(label)})
	list := make([]Resource, len(found))
	for i, c := range found {
		list[i] = Resource{ID: c.ID, Labels: c.Labels, Created: time.Unix(c.Created, 0), State: c.State, Image: c.ImageID}
	}
	return list, e.failed("list containers", err)
}

// RemoveContainer removes a container in any state, and its anonymous volumes.
// It reports false if someone else got there first.
func (e *Engine) RemoveContainer(ctx context.Context, id string) (removed bool, err error) {
	ctx, cancel := changing(ctx)
	defer cancel()
	for tries := 1; ; tries++ {
		err = e.api.ContainerRemove(ctx, id, container.RemoveOptions{Force: true, RemoveVolumes: true})
		if err == nil || errdefs.IsNotFound(err) {
			return err == nil, nil
		}
		// A conflict is another removal under way. Other errors pass too: the
		// container was starting, or its file system was still busy.
		if ctx.Err() != nil || client.IsErrConnectionFailed(err) || tries >= removeTries && !errdefs.IsConflict(err) {
			return false, e.failed(fmt.Sprintf("remove the container %.12s", id), err)
		}
		time.Sleep(removeWait)
	}
}

const (
	removeTries = 10
	removeWait  = 200 * time.Millisecond
)

// CreateNetwork makes a bridge network with no route to the outside.
func (e *Engine) CreateNetwork(ctx context.Context, name string, mtu int, labels map[string]string) error {
	ctx, cancel := changing(ctx)
	defer cancel()
	ipv6 := false
	_, err := e.api.NetworkCreate(ctx, name, network.CreateOptions{
		Driver: "bridge", Internal: true, EnableIPv6: &ipv6, Labels: labels,
		Options: map[string]string{"com.docker.network.driver.mtu": strconv.Itoa(mtu)},
	})
	if err != nil && strings.Contains(err.Error(), "address pool") {
		err = fmt.Errorf("%w: run fewer tests at once, or free networks with `docker network prune`", err)
	}
	return e.failed("create a network", err)
}

// Networks lists the networks that have a label.
func (e *Engine) Networks(ctx context.Context, label string) ([]Resource, error) {
	ctx, cancel := reading(ctx)
	defer cancel()
	found, err := e.api.NetworkList(ctx, network.ListOptions{Filters: labelled(label)})
	list := make([]Resource, len(found))
	for i, n := range found {
		list[i] = Resource{ID: n.ID, Labels: n.Labels, Created: n.Created}
	}
	return list, e.failed("list networks", err)
}

// RemoveNetwork removes a network. It reports false if someone else got there first.
func (e *Engine) RemoveNetwork(ctx context.Context, id string) (removed bool, err error) {
	ctx, cancel := changing(ctx)
	defer cancel()
	for tries := 1; ; tries++ {
		err = e.api.NetworkRemove(ctx, id)
		if err == nil || errdefs.IsNotFound(err) {
			return err == nil, nil
		}
		if ctx.Err() != nil || client.IsErrConnectionFailed(err) || tries >= removeTries {
			return false, e.failed(fmt.Sprintf("remove the network %.12s", id), err)
		}
		time.Sleep(removeWait)
	}
}
