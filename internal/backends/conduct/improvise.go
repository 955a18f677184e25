package conduct

import (
	"time"

	"github.com/shakedown-testbed/shakedown/history"
)

// This file lets a search write a plan while it is being carried out. What it
// adds comes last in the plan, so all that was planned before must have begun.

// AddFault begins a fault now, and adds it to the plan. The caller gives it the
// At and the Skip with which it would have landed here by itself.
func (c *Conductor) AddFault(f history.Fault) {
	c.plan.Faults = append(c.plan.Faults, f)
	c.h.Plan.Faults = c.plan.Faults
	if f.Mark == "" {
		c.begin(len(c.plan.Faults) - 1)
		return
	}
	c.setTraps(append(c.traps, trap{fault: len(c.plan.Faults) - 1, left: 1}))
}

// AddClients numbers clients that are due now or later, and adds them to the plan.
func (c *Conductor) AddClients(clients ...history.Client) {
	idle := c.arrived == len(c.plan.Clients)
	for _, client := range clients {
		if client.ID = history.ClientID(1); len(c.plan.Clients) > 0 {
			last := c.plan.Clients[len(c.plan.Clients)-1]
			client.ID, client.At = last.ID-1, max(client.At, last.At)
		}
		c.plan.Clients = append(c.plan.Clients, client)
	}
	if c.h.Plan.Clients = c.plan.Clients; idle {
		c.admitClients()
	}
}

// LiftFault ends fault i now, if it is in force, and shortens it in the plan.
func (c *Conductor) LiftFault(i int) {
	for _, s := range c.strikes {
		if c.h.Windows[s.window].Fault == i && s.landed && !s.lifting {
			c.plan.Faults[i].For = c.Now() - s.since
			c.lift(s)
			return
		}
	}
}

// EndWorkload begins the final heal now, and shortens the plan.
func (c *Conductor) EndWorkload() {
	c.plan.Duration = c.PlanTime()
	c.h.Plan.Duration = c.plan.Duration
	c.endWorkload()
}

// PlanTime returns the time as the plan's faults count it.
func (c *Conductor) PlanTime() time.Duration { return c.Now() - c.planZero }

// Over reports whether the workload's time is up.
func (c *Conductor) Over() bool { return c.over }
