package controller

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/internal/backends/docker/engine"
	"github.com/shakedown-testbed/shakedown/internal/backends/docker/sidecar"
)

// Mechanism is the means of a fault that not every engine has.
type Mechanism struct {
	Kind         history.FaultKind
	Name, remedy string
}

// Mechanisms lists them all.
var Mechanisms = []Mechanism{
	{history.Pause, "the cgroup freezer", "a rootless engine needs cgroup v2"},
	{history.Partition, "nftables", "load the module nf_tables on the engine's host"},
	{history.Delay, "NFQUEUE", queueRemedy},
	{history.Loss, "NFQUEUE", queueRemedy},
}

const queueRemedy = "load the modules nfnetlink_queue and nft_queue (or nft_compat and xt_NFQUEUE) on the engine's host"

func (b *Base) tryPlanned(ctx context.Context) error {
	for _, m := range Mechanisms {
		if slices.ContainsFunc(b.Job.Plan.Faults, func(f history.Fault) bool { return f.Kind == m.Kind }) {
			if err := b.Try(ctx, m); err != nil {
				return err
			}
		}
	}
	return nil
}

// Try uses a mechanism once, on a sidecar, before any node has started.
func (b *Base) Try(ctx context.Context, m Mechanism) error {
	err := b.Network.Pods[0].Try(ctx, m.Kind)
	if !errors.Is(err, sidecar.ErrRefused) && !errors.Is(err, engine.ErrRefused) {
		return err
	}
	return fmt.Errorf("%s faults need %s, which does not work on this engine (%w): %s, leave %[1]s out of --faults, or use --backend sim", m.Kind, m.Name, err, m.remedy)
}
