package rig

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

// SetNetwork replaces the state of all links. It returns once a probe has
// crossed every link that is whole, passed through the queue of every link
// that is slow or lossy, and been dropped on every link that is cut. Calls must not overlap.
func (r *Rig) SetNetwork(ctx context.Context, network conduct.Network) error {
	r.epoch++
	if err := r.each(ctx, func(ctx context.Context, b *Berth) error {
		return b.Sidecar.Shape(ctx, r.rules(b.Node, network))
	}); err != nil {
		return fmt.Errorf("cannot change the network of %w", err)
	}
	for deadline := time.Now().Add(confirmTimeout); ; {
		unconfirmed := make([]error, len(r.Berths))
		if err := r.each(ctx, func(ctx context.Context, b *Berth) error {
			peers, err := b.Sidecar.Probe(ctx)
			if peers != 0 {
				unconfirmed[b.Node-1] = fmt.Errorf("no probe from %v reached %v", peers, b.Node)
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

func (r *Rig) rules(to history.ID, network conduct.Network) sidecar.Rules {
	rules := sidecar.Rules{Epoch: r.epoch, Slow: map[history.ID]sidecar.Slowness{}}
	for from := range (history.AllNodes(len(r.Berths)) &^ history.SetOf(to)).All() {
		if network.Cuts.Blocks(from, to) {
			rules.Deaf |= history.SetOf(from)
			continue
		}
		var slow sidecar.Slowness
		if network.Delay != nil {
			slow.Delay = max(network.Delay[from-1], network.Delay[to-1])
		}
		if network.Loss != nil {
			slow.Loss = max(network.Loss[from-1], network.Loss[to-1])
		}
		if slow != (sidecar.Slowness{}) {
			rules.Slow[from] = slow
		}
	}
	return rules
}
