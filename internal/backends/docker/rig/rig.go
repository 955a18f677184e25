// Package rig builds what a run's nodes stand in: one internal network, and a
// sidecar for each node. The sidecar owns the node's network namespace, so the
// address and the cuts outlast a kill and can change during a pause. A rig
// does not care what runs in a node's container.
package rig

import (
	"context"
	"fmt"
	"io"
	"maps"
	"net/netip"
	"strings"
	"sync"
	"time"

	"github.com/google/uuid"
	"golang.org/x/sync/errgroup"

	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/internal/backends/conduct"
	"github.com/shakedown-testbed/shakedown/internal/backends/docker/engine"
	"github.com/shakedown-testbed/shakedown/internal/backends/docker/link"
	"github.com/shakedown-testbed/shakedown/internal/backends/docker/sidecar"
	"github.com/shakedown-testbed/shakedown/internal/backends/output"
)

// The labels on all that a rig creates.
const (
	rigLabel   = "shakedown.rig"   // unique to the rig, whatever its run is called
	runLabel   = "shakedown.run"   // the run's ID
	ownerLabel = "shakedown.owner" // the controller's process
	roleLabel  = "shakedown.role"  // of a container: sidecar or node
)

// Rig is one run's network and sidecars.
type Rig struct {
	Berths []*Berth // n1 first

	engine *engine.Engine
	name   string
	labels map[string]string
	epoch  int64
}

// Berth is the place of one node.
type Berth struct {
	Node    history.ID
	Address netip.Addr
	Sidecar *sidecar.Client

	container *engine.Container
	stderr    *output.Log
}

// inUse holds the IDs of this process's rigs until their removal has been tried.
var inUse sync.Map

// New returns a rig that has created nothing yet. Call Remove however Build ends.
func New(e *engine.Engine, runID string) *Rig {
	id := uuid.NewString()
	inUse.Store(id, true)
	return &Rig{
		engine: e, name: "shakedown-" + strings.ReplaceAll(id, "-", "")[:12],
		labels: map[string]string{rigLabel: id, runLabel: runID, ownerLabel: self().String()},
	}
}

// Build makes the network, and starts a sidecar for each node from the image,
// the command and the environment of a spec. It calls moor for each berth as
// soon as its sidecar runs, and returns when all sidecars have heard each other.
func (r *Rig) Build(ctx context.Context, nodes int, spec engine.Spec, moor func(context.Context, *Berth) error) error {
	if err := r.engine.CreateNetwork(ctx, r.name, link.MTU, r.labels); err != nil {
		return err
	}
	for id := range history.AllNodes(nodes).All() {
		r.Berths = append(r.Berths, &Berth{Node: id, stderr: output.New(func(string) {})})
	}
	if err := r.each(ctx, func(ctx context.Context, b *Berth) error {
		if err := r.startSidecar(ctx, b, spec); err != nil {
			return err
		}
		return moor(ctx, b)
	}); err != nil {
		return err
	}
	if err := r.each(ctx, func(ctx context.Context, b *Berth) error {
		return b.Sidecar.Join(ctx, b.Node, r.Addresses())
	}); err != nil {
		return err
	}
	return r.SetNetwork(ctx, conduct.Network{})
}

// each does the same for all berths at once, and returns when all have finished.
func (r *Rig) each(ctx context.Context, f func(context.Context, *Berth) error) error {
	group, ctx := errgroup.WithContext(ctx)
	for _, b := range r.Berths {
		group.Go(func() error {
			if err := f(ctx, b); err != nil {
				return fmt.Errorf("%v: %w", b.Node, err)
			}
			return nil
		})
	}
	return group.Wait()
}

func (r *Rig) startSidecar(ctx context.Context, b *Berth, spec engine.Spec) (err error) {
	spec.Name, spec.Labels = fmt.Sprintf("%s-%v-sidecar", r.name, b.Node), r.labelsFor(sidecarRole)
	spec.Network, spec.Hostname = r.name, b.Node.String()
	spec.Capabilities, spec.Stdin = []string{"NET_ADMIN"}, true
	if b.container, err = r.engine.Create(ctx, spec); err != nil {
		return err
	}
	stdout, feed := io.Pipe()
	attached, err := b.container.Attach(ctx, feed, &b.stderr.Stderr)
	if err != nil {
		return err
	}
	go func() {
		<-attached.Ended
		_ = feed.Close()
	}()
	if err := b.container.Start(ctx); err != nil {
		_ = attached.Close()
		return err
	}
	// Only now, or a slow start would count against the tunnel's keep-alive.
	if b.Sidecar, err = sidecar.NewClient(stdout, attached); err != nil {
		return err
	}
	if _, err := b.Sidecar.Greet(ctx); err != nil {
		return fmt.Errorf("%w; the node binary must be a Shakedown program, whose main serves as a sidecar when asked%s", err, b.lastWords())
	}
	b.Address, err = b.container.Address(ctx)
	return err
}

func (b *Berth) lastWords() string {
	if tail := b.stderr.Tail(); tail != "" {
		return "; it said:\n" + tail
	}
	return ""
}

// Lost returns an error if the berth's tunnel has ended.
func (b *Berth) Lost() error {
	select {
	case <-b.Sidecar.Lost():
		return fmt.Errorf("lost the sidecar of %v: the Docker engine stopped or stalled, or something removed the container%s", b.Node, b.lastWords())
	default:
		return nil
	}
}

// Try proves on the berth's sidecar that Pause, Partition, Delay or Loss works.
func (b *Berth) Try(ctx context.Context, kind history.FaultKind) error {
	if kind != history.Pause {
		return b.Sidecar.Try(ctx, kind)
	}
	if err := b.container.Pause(ctx); err != nil {
		return err
	}
	return b.container.Resume(ctx)
}

// CreateNode makes a node's container in its berth, from the image, the
// command, the environment and the capabilities of a spec. Where a berth has
// several, the spec's Name is the ending that tells them apart.
func (r *Rig) CreateNode(ctx context.Context, b *Berth, spec engine.Spec) (*engine.Container, error) {
	spec.Name, spec.Labels, spec.Beside = fmt.Sprintf("%s-%v%s", r.name, b.Node, spec.Name), r.labelsFor(nodeRole), b.container.ID
	return r.engine.Create(ctx, spec)
}

const (
	sidecarRole = "sidecar"
	nodeRole    = "node"
)

func (r *Rig) labelsFor(role string) map[string]string {
	labels := maps.Clone(r.labels)
	labels[roleLabel] = role
	return labels
}

// Addresses returns the address of each node, n1 first.
func (r *Rig) Addresses() []netip.Addr {
	addresses := make([]netip.Addr, len(r.Berths))
	for i, b := range r.Berths {
		addresses[i] = b.Address
	}
	return addresses
}

// removeTimeout bounds the search for what to remove, which is all that an
// engine that has stalled gets to hold up.
const removeTimeout = 45 * time.Second

// Remove removes all that the rig has created, even if ctx is cancelled. It
// goes by the labels, so it also finds what a call that timed out has made.
func (r *Rig) Remove(ctx context.Context) error {
	defer func() {
		inUse.Delete(r.labels[rigLabel])
		for _, b := range r.Berths {
			if b.Sidecar != nil {
				b.Sidecar.Close()
			}
		}
	}()
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), removeTimeout)
	defer cancel()
	found, err := find(ctx, r.engine, rigLabel+"="+r.labels[rigLabel])
	if err != nil {
		return err
	}
	_, err = found[r.labels[rigLabel]].remove(ctx, r.engine)
	return err
}
