package servers

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/internal/servers/drivers"
)

// proofValue shows that the nodes are one cluster, by being written on one and
// read on all. That stays out of the history: it is sent until it succeeds and
// read until it shows, which no check would allow.
var proofValue = history.Int(1)

// form starts the servers for the first time, and proves that they have formed
// a cluster. Each process starts once the one before it is ready on every node.
func (c *cluster) form() error {
	ctx := c.Context()
	for i := range c.members[0].servers {
		if err := each(ctx, c.members, func(m *member, ctx context.Context) error {
			if err := m.servers[i].start(ctx); err != nil {
				return err
			}
			return m.servers[i].awaitReady(ctx)
		}); err != nil {
			return err
		}
	}
	if err := c.openDrivers(ctx); err != nil {
		return err
	}
	if err := c.members[0].writeProof(ctx); err != nil {
		return err
	}
	if err := each(ctx, c.members, (*member).readProof); err != nil {
		return err
	}
	c.formed.Store(true)
	// The first fault may be aimed at the leader.
	_ = each(ctx, c.members, func(m *member, ctx context.Context) error { m.pollClaim(ctx); return nil })
	for _, m := range c.members {
		c.Go(m.watchClaim)
	}
	return nil
}

// openDrivers opens one at a time if they have a set-up call, so that two never make the same table at once.
func (c *cluster) openDrivers(ctx context.Context) error {
	if !c.members[0].config.Setup {
		return each(ctx, c.members, (*member).openDriver)
	}
	for _, m := range c.members {
		if err := m.openDriver(ctx); err != nil {
			return err
		}
	}
	return nil
}

// readyWithin returns the time that each step of forming may take at a node.
func (m *member) readyWithin() (within time.Duration) {
	for _, s := range m.servers {
		within = max(within, s.Ready.Within)
	}
	return within
}

func (m *member) writeProof(ctx context.Context) error {
	call := history.Call{F: history.Write, Key: drivers.SetupKey, Arg: proofValue}
	if m.cluster.Job.Plan.Model == history.LedgerModel {
		call.F = history.Append
	}
	return m.prove(ctx, "take a write", call, func(history.Value) error { return nil })
}

func (m *member) readProof(ctx context.Context) error {
	return m.prove(ctx, "read what was written through n1", history.Call{F: history.Read, Key: drivers.SetupKey}, func(found history.Value) error {
		if found.Equal(proofValue) || slices.ContainsFunc(found.Items(), proofValue.Equal) {
			return nil
		}
		return fmt.Errorf("key %q held %.100s in place of %v; do the nodes know of each other?", drivers.SetupKey, found.String(), proofValue)
	})
}

// prove repeats a call until it has a result that is accepted.
func (m *member) prove(ctx context.Context, what string, call history.Call, accept func(history.Value) error) error {
	within := m.readyWithin()
	err := retry(ctx, within, func(ctx context.Context) error {
		result, err := m.follow(ctx, drivers.Op{Call: call, Client: history.Examiner, Setup: true})
		if err != nil {
			return err
		}
		return accept(result)
	})
	if err == nil {
		m.log("shakedown: this node could " + what)
	}
	if err == nil || ctx.Err() != nil {
		return err
	}
	var clues string
	for _, other := range m.cluster.members { // a redirect may have led to any
		if how := other.lastBreak.Load(); how != nil && other.breaks.Load() > 1 {
			return keepsBreaking(*how)
		} else if how != nil {
			clues = "\nBefore that, " + *how
		}
	}
	for _, s := range m.servers {
		clues += s.lastWords(s.life)
	}
	return fmt.Errorf("the cluster did not form: %v could not %s within %v: %w%s", m.pod.Node, what, within, err, clues)
}

// follow makes a call at a node, or at the one that it is redirected to.
func (m *member) follow(ctx context.Context, op drivers.Op) (history.Value, error) {
	for range len(m.cluster.members) {
		switch reply := m.ask(ctx, op); reply.Outcome {
		case history.OK:
			return reply.Result, nil
		case history.Pending:
			m = m.cluster.members[reply.Redirect-1]
		default:
			return history.Value{}, errors.New(reply.Error)
		}
	}
	return history.Value{}, errors.New("the nodes redirect to each other")
}
