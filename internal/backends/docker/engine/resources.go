package engine

import (
	"context"
	"fmt"
	"io"
	"strconv"
	"strings"
	"time"

	"github.com/containerd/errdefs"
	"github.com/docker/docker/api/types/container"
	"github.com/docker/docker/api/types/filters"
	"github.com/docker/docker/api/types/image"
	"github.com/docker/docker/api/types/network"
	"github.com/docker/docker/client"
)

// Resource is a container, a network or an image, as the engine lists it.
type Resource struct {
	ID      string
	Labels  map[string]string
	Created time.Time
	State   string // of a container: created, running, paused, exited and so on
}

func labelled(label string) filters.Args { return filters.NewArgs(filters.Arg("label", label)) }

// Containers lists the containers that have a label, given as KEY or KEY=VALUE.
func (e *Engine) Containers(ctx context.Context, label string) ([]Resource, error) {
	ctx, cancel := reading(ctx)
	defer cancel()
	found, err := e.api.ContainerList(ctx, container.ListOptions{All: true, Filters: labelled(label)})
	list := make([]Resource, len(found))
	for i, c := range found {
		list[i] = Resource{ID: c.ID, Labels: c.Labels, Created: time.Unix(c.Created, 0), State: c.State}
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

// HasImage reports whether the engine holds an image.
func (e *Engine) HasImage(ctx context.Context, name string) (bool, error) {
	ctx, cancel := reading(ctx)
	defer cancel()
	_, err := e.api.ImageInspect(ctx, name)
	if errdefs.IsNotFound(err) {
		return false, nil
	}
	return err == nil, e.failed("look for the image "+name, err)
}

// Loaded returns when an image was last tagged, by the engine's clock. It is zero if the engine does not say.
func (e *Engine) Loaded(ctx context.Context, name string) (time.Time, error) {
	ctx, cancel := reading(ctx)
	defer cancel()
	found, err := e.api.ImageInspect(ctx, name)
	return found.Metadata.LastTagTime, e.failed("look at the image "+name, err)
}

// LoadImage loads the image name from an archive such as `docker save` writes.
func (e *Engine) LoadImage(ctx context.Context, name string, archive io.Reader) error {
	ctx, cancel := context.WithTimeout(ctx, loadTimeout)
	defer cancel()
	response, err := e.api.ImageLoad(ctx, archive, client.ImageLoadWithQuiet(true))
	if err != nil {
		return e.failed("load the image "+name, err)
	}
	defer response.Body.Close()
	said, err := io.ReadAll(response.Body)
	if err != nil {
		return e.failed("load the image "+name, err)
	}
	// A load that fails half-way still has the status 200. Tagging the image
	// proves that it is there, and dates it for Loaded, which a load does not.
	if err := e.api.ImageTag(ctx, name, name); !errdefs.IsNotFound(err) {
		return e.failed("load the image "+name, err)
	}
	return fmt.Errorf("cannot load the image %s: the engine said %s", name, strings.TrimSpace(string(said)))
}

// Images lists the images that have a label.
func (e *Engine) Images(ctx context.Context, label string) ([]Resource, error) {
	ctx, cancel := reading(ctx)
	defer cancel()
	found, err := e.api.ImageList(ctx, image.ListOptions{Filters: labelled(label)})
	list := make([]Resource, len(found))
	for i, m := range found {
		list[i] = Resource{ID: m.ID, Labels: m.Labels}
	}
	return list, e.failed("list images", err)
}

// RemoveImage removes an image. It reports false if it is in use, or gone already.
func (e *Engine) RemoveImage(ctx context.Context, name string) (removed bool, err error) {
	ctx, cancel := changing(ctx)
	defer cancel()
	_, err = e.api.ImageRemove(ctx, name, image.RemoveOptions{PruneChildren: true})
	if errdefs.IsNotFound(err) || errdefs.IsConflict(err) {
		return false, nil
	}
	return err == nil, e.failed("remove the image "+name, err)
}
