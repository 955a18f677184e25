// Package network builds what a run's nodes stand in: one internal network, and
// on it a pod for each node. A pod's sidecar owns the node's network namespace,
// so the address and the cuts outlast a kill and can change during a pause. It
// does not care what runs in a node's container.
package network

import (
	"context"
	"fmt"
	"io"
	"maps"
	"net/netip"
	"regexp"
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
	"github.com/shakedown-testbed/shakedown/internal/backends/logs"
)

// The labels on all that a Network creates. Their names are fixed, since a sweep
// must find what any release has left.
const (
	networkLabel = "shakedown.rig"   // unique to the Network, whatever its run is called
	runLabel     = "shakedown.run"   // the run's ID
	ownerLabel   = "shakedown.owner" // the controller's process
	roleLabel    = "shakedown.role"  // of a container: sidecar or node
)

// Network is one run's network and sidecars.
type Network struct {
	Pods []*Pod // n1 first

	engine *engine.Engine
	name   string
	labels map[string]string
	epoch  int64
}

// Pod is the place of one node: a sidecar, whose address the node's containers share.
type Pod struct {
	Node    history.ID
	Address netip.Addr
	Sidecar *sidecar.Client

	container *engine.Container
	stderr    *logs.Log
}

// inUse holds the IDs of this process's Networks until their removal has been tried.
var inUse sync.Map

// New returns a Network that has created nothing yet. Call Remove however Build ends.
func New(e *engine.Engine, runID string) *Network {
	id := uuid.NewString()
	inUse.Store(id, true)
	return &Network{
		engine: e, name: "shakedown-" + strings.ReplaceAll(id, "-", "")[:12],
		labels: map[string]string{networkLabel: id, runLabel: runID, ownerLabel: self().String()},
	}
}

// Build makes the network, and starts a sidecar for each node from the image,
// the command and the environment of a spec. It calls place for each pod as
// soon as its sidecar runs, and returns when all sidecars have heard each other.
func (n *Network) Build(ctx context.Context, nodes int, spec engine.Spec, place func(context.Context, *Pod) error) error {
	if err := n.engine.CreateNetwork(ctx, n.name, link.MTU, n.labels); err != nil {
		return err
	}
	for id := range history.AllNodes(nodes).All() {
		n.Pods = append(n.Pods, &Pod{Node: id, stderr: logs.New(func(string) {})})
	}
	if err := n.each(ctx, func(ctx context.Context, pod *Pod) error {
		if err := n.startSidecar(ctx, pod, spec); err != nil {
			return err
		}
		return place(ctx, pod)
	}); err != nil {
		return err
	}
	if err := n.each(ctx, func(ctx context.Context, pod *Pod) error {
		return pod.Sidecar.Join(ctx, pod.Node, n.Addresses())
	}); err != nil {
		return err
	}
	return n.SetLinks(ctx, conduct.Network{})
}

// each does the same for all pods at once, and returns when all have finished.
func (n *Network) each(ctx context.Context, f func(context.Context, *Pod) error) error {
	group, ctx := errgroup.WithContext(ctx)
	for _, pod := range n.Pods {
		group.Go(func() error {
			if err := f(ctx, pod); err != nil {
				return fmt.Errorf("%v: %w", pod.Node, err)
			}
			return nil
		})
	}
	return group.Wait()
}

func (n *Network) startSidecar(ctx context.Context, pod *Pod, spec engine.Spec) (err error) {
	spec.Name, spec.Labels = fmt.Sprintf("%s-%v-sidecar", n.name, pod.Node), n.labelsFor(sidecarRole)
	spec.Network, spec.Hostname = n.name, pod.Node.String()
	spec.Capabilities, spec.Stdin = []string{"NET_ADMIN"}, true
	if pod.container, err = n.engine.Create(ctx, spec); err != nil {
		return err
	}
	stdout, feed := io.Pipe()
	attached, err := pod.container.Attach(ctx, feed, &pod.stderr.Stderr)
	if err != nil {
		return err
	}
	go func() {
		<-attached.Ended
		_ = feed.Close()
	}()
	if err := pod.container.Start(ctx); err != nil {
		_ = attached.Close()
		return err
	}
	// Only now, or a slow start would count against the tunnel's keep-alive.
	if pod.Sidecar, err = sidecar.NewClient(stdout, attached); err != nil {
		return err
	}
	if _, err := pod.Sidecar.Greet(ctx); err != nil {
		pod.stderr.Flush()
		return fmt.Errorf("%w; %s%s", err, whyNoSidecar(pod.stderr.Tail()), pod.lastWords())
	}
	pod.Address, err = pod.container.Address(ctx)
	return err
}

// unstarted matches what runc, crun and the loader say of a program that never reached its main.
var unstarted = regexp.MustCompile(`(?m)^exec /\S+: |exec user process caused|exec container process|error while loading shared libraries`)

// whyNoSidecar names the cause and the remedy, from what a sidecar that did not answer has said.
func whyNoSidecar(said string) string {
	if !unstarted.MatchString(said) {
		return "the node binary must be a Shakedown program, whose main serves as a sidecar when asked"
	}
	return "the engine could not start the program from the image that it was packed in: " +
		"remove that with `shakedown clean --images`, and if it fails again, use a static build (CGO_ENABLED=0), which needs no loader or library"
}

func (pod *Pod) lastWords() string {
	if tail := pod.stderr.Tail(); tail != "" {
		return "; it said:\n" + tail
	}
	return ""
}

// Lost returns an error if the pod's tunnel has ended.
func (pod *Pod) Lost() error {
	select {
	case <-pod.Sidecar.Lost():
		return fmt.Errorf("lost the sidecar of %v: the Docker engine stopped or stalled, or something removed the container%s", pod.Node, pod.lastWords())
	default:
		return nil
	}
}

// Try proves on the pod's sidecar that Pause, Partition, Delay or Loss works.
func (pod *Pod) Try(ctx context.Context, kind history.FaultKind) error {
	if kind != history.Pause {
		return pod.Sidecar.Try(ctx, kind)
	}
	if err := pod.container.Pause(ctx); err != nil {
		return err
	}
	return pod.container.Resume(ctx)
}

// CreateNode makes a node's container in its pod, from the image, the
// command, the environment and the capabilities of a spec. Where a pod has
// several, the spec's Name is the ending that tells them apart.
func (n *Network) CreateNode(ctx context.Context, pod *Pod, spec engine.Spec) (*engine.Container, error) {
	spec.Name, spec.Labels, spec.Beside = fmt.Sprintf("%s-%v%s", n.name, pod.Node, spec.Name), n.labelsFor(nodeRole), pod.container.ID
	spec.Hostname = pod.Node.String()
	return n.engine.Create(ctx, spec)
}

const (
	sidecarRole = "sidecar"
	nodeRole    = "node"
)

func (n *Network) labelsFor(role string) map[string]string {
	labels := maps.Clone(n.labels)
	labels[roleLabel] = role
	return labels
}

// Addresses returns the address of each node, n1 first.
func (n *Network) Addresses() []netip.Addr {
	addresses := make([]netip.Addr, len(n.Pods))
	for i, pod := range n.Pods {
		addresses[i] = pod.Address
	}
	return addresses
}

// removeTimeout bounds the search for what to remove, which is all that an
// engine that has stalled gets to hold up.
const removeTimeout = 45 * time.Second

// Remove removes all that the Network has created, even if ctx is cancelled. It
// goes by the labels, so it also finds what a call that timed out has made.
func (n *Network) Remove(ctx context.Context) error {
	defer func() {
		inUse.Delete(n.labels[networkLabel])
		for _, pod := range n.Pods {
			if pod.Sidecar != nil {
				pod.Sidecar.Close()
			}
		}
	}()
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), removeTimeout)
	defer cancel()
	found, err := find(ctx, n.engine, networkLabel+"="+n.labels[networkLabel])
	if err != nil {
		return err
	}
	_, err = found[n.labels[networkLabel]].remove(ctx, n.engine)
	return err
}
