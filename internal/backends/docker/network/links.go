package network

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/internal/backends/conduct"
	"github.com/shakedown-testbed/shakedown/internal/backends/docker/sidecar"
)

const confirmTimeout = 20 * time.Second

// SetLinks replaces the state of all links. It returns once a probe has
// crossed every link that is whole, passed through the queue of every link
// that is slow or lossy, and been dropped on every link that is cut. Calls must not overlap.
func (n *Network) SetLinks(ctx context.Context, links conduct.Network) error {
	n.epoch++
	if err := n.each(ctx, func(ctx context.Context, pod *Pod) error {
		return pod.Sidecar.Shape(ctx, n.rules(pod.Node, links))
	}); err != nil {
		return fmt.Errorf("cannot change the network of %w", err)
	}
	for deadline := time.Now().Add(confirmTimeout); ; {
		unconfirmed := make([]error, len(n.Pods))
		if err := n.each(ctx, func(ctx context.Context, pod *Pod) error {
			peers, err := pod.Sidecar.Probe(ctx)
			if peers != 0 {
				unconfirmed[pod.Node-1] = fmt.Errorf("no probe from %v reached %v", peers, pod.Node)
			}
			return err
		}); err != nil {
			return fmt.Errorf("cannot confirm the network of %w", err)
		}
		err := errors.Join(unconfirmed...)
		if err == nil {
			return nil
		} else if time.Now().After(deadline) {
			return fmt.Errorf("containers cannot reach each other: check that the host's firewall lets a Docker bridge forward:\n%w", err)
		}
	}
}

func (n *Network) rules(to history.ID, links conduct.Network) sidecar.Rules {
	rules := sidecar.Rules{Epoch: n.epoch, Slow: map[history.ID]sidecar.Slowness{}}
	for from := range (history.AllNodes(len(n.Pods)) &^ history.SetOf(to)).All() {
		if links.Cuts.Blocks(from, to) {
			rules.Deaf |= history.SetOf(from)
			continue
		}
		var slow sidecar.Slowness
		if links.Delay != nil {
			slow.Delay = max(links.Delay[from-1], links.Delay[to-1])
		}
		if links.Loss != nil {
			slow.Loss = max(links.Loss[from-1], links.Loss[to-1])
		}
		if slow != (sidecar.Slowness{}) {
			rules.Slow[from] = slow
		}
	}
	return rules
}
