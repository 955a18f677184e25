package explore

import (
	"slices"
	"time"

	"github.com/shakedown-testbed/shakedown/history"
)

// invite brings a client after a delay, or a few that race.
func (d *Director) invite(delay time.Duration) {
	d.soon(delay, func() {
		examples := d.Plan.Clients
		if d.Cast != nil || len(examples) == 0 {
			return
		}
		if n := len(d.plan.Clients) - d.crowd; n >= 0 && d.now < d.plan.Clients[n].At+d.pace()/2 {
			return
		}
		c := examples[len(d.plan.Clients)%len(examples)]
		c.At = d.now
		group := []history.Client{c}
		behind := d.down | d.paused | d.apart
		switch {
		case behind != 0 && 2*behind.Len() < d.plan.Nodes && d.watching && d.rng.Float64() < d.floodShare():
			group = d.flood(behind)
		case d.AnyClients:
			group = d.invent(c.At)
		case d.plan.Model == history.AgentModel:
			group[0].Node = pick(d.rng, examples...).Node
		}
		d.c.AddClients(group...)
	})
}

// floodShare is the share of invitations that are floods, if they can be. A flood of agents costs a hundred usual runs.
func (d *Director) floodShare() float64 {
	if d.AnyClients {
		return 0.015
	}
	return 0.002
}

// flood returns so much work that no log reaches back to the nodes that miss
// it. The director then lets it be done, and keeps some acts for what follows.
func (d *Director) flood(behind history.NodeSet) []history.Client {
	d.bulk, d.left = true, max(d.left, pick(d.rng, 2, 4, 7))
	well, size := history.AllNodes(d.plan.Nodes)&^behind, pick(d.rng, 30, 100, 100, 300)
	if d.AnyClients {
		return []history.Client{{At: d.now, Node: pickNode(d.rng, well), Ops: size}}
	}
	group := make([]history.Client, size)
	for i := range group {
		group[i] = pick(d.rng, d.Plan.Clients...)
		if group[i].At = d.now; d.plan.Contract.Spared == 0 {
			group[i].Node = pickNode(d.rng, well)
		}
	}
	return group
}

// invent makes up clients. Most are brief and keep to the same keys, so that what follows is all recovery, and all related.
func (d *Director) invent(at time.Duration) []history.Client {
	nodes := history.AllNodes(d.plan.Nodes)
	if fit := nodes &^ pick(d.rng, d.down, d.down|d.paused|d.apart); fit != 0 {
		nodes = fit
	}
	group := make([]history.Client, pick(d.rng, 1, 1, 1, 1, 1, 1, 2, min(d.ops+1, 3)))
	ops, race := 1+d.rng.IntN(d.ops), len(group) > 1 && d.ops > 3
	// Those who race wait for any rival that the plan has coming soon, so none may be added later.
	race = race && !slices.ContainsFunc(d.plan.Clients, func(c history.Client) bool { return c.Race && at < c.At+time.Second })
	for i := range group {
		c := history.Client{At: at, Node: pickNode(d.rng, nodes), Ops: ops, Race: race}
		if d.acted != 0 && !d.down.Has(d.acted) && d.rng.IntN(3) == 0 {
			c.Node = d.acted // it meets whatever has just been done to that node
		}
		if d.rng.Float64() < d.leaves {
			c.Patience = 1
		}
		if !race && d.rng.IntN(4) == 0 {
			c.Think = logUniform(d.rng, ms, max(d.pace()/4, 2*ms)).Truncate(ms)
		}
		group[i] = c
	}
	return group
}

// finish ends the workload: soon, or once the faults in force have been
// outlasted, so that the system must get on with its work in spite of them.
func (d *Director) finish() {
	if d.Cast != nil {
		return
	}
	wait := pick(d.rng, logUniform(d.rng, ms, d.pace()), between(d.rng, d.pace(), 3*d.pace()))
	if len(d.open) > 0 && d.rng.IntN(6) == 0 {
		wait = max(d.plan.Contract.MajorityServes, 2*d.pace()) + between(d.rng, 0, 3*d.pace())
		d.invite(between(d.rng, 0, d.pace()))
	}
	d.endAfter(wait, 3)
}

// endAfter ends the workload, unless no update has succeeded yet: such a run could not be judged.
func (d *Director) endAfter(wait time.Duration, chances int) {
	at := max(d.c.PlanTime()+wait, shortest).Truncate(ms) + ms
	d.c.After(at-d.c.PlanTime(), func() {
		if d.c.Over() {
			return
		}
		updated := func(op history.Op) bool {
			return op.Phase == history.Main && op.Outcome == history.OK && op.F != history.Read
		}
		if chances == 0 || slices.ContainsFunc(d.c.History().Ops, updated) {
			d.c.EndWorkload()
			return
		}
		d.look()
		for _, window := range d.open {
			d.lift(window)
		}
		d.leaves = 0
		d.invite(0)
		d.endAfter(2*d.pace(), chances-1)
	})
}

// shortest is the least duration that a plan may have.
const shortest = 100 * ms
