package conduct

import (
	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/internal/seeded"
	"github.com/shakedown-testbed/shakedown/nodes"
	"github.com/shakedown-testbed/shakedown/workloads"
)

// crowd is the workload's clients.
type crowd struct {
	present map[history.ID]*client
	recent  [64]*client // some of those, by number: it spares most replies the map
	arrived int         // how many of the plan's clients have come
	gone    int         // how many of them, from the first on, have all left
	// races has those that still expect a rival, by key.
	races map[int]*race
}

func (c *crowd) recentSlot(id history.ID) **client { return &c.recent[uint(id)%uint(len(c.recent))] }

// admitClients lets in the clients that are due, and waits for the next.
func (c *Conductor) admitClients() {
	for ; c.arrived < len(c.plan.Clients) && !c.over; c.arrived++ {
		planned := c.plan.Clients[c.arrived]
		if wait := planned.At - c.Now(); wait > 0 {
			c.After(wait, c.admitClients)
			return
		}
		cl := c.newClient(planned)
		cl.calls = seeded.Stream(c.plan.Seed, "calls", planned.ID.Number())
		*c.recentSlot(planned.ID) = cl
		cl.onTurn = cl.takeTurn
		cl.then = cl.afterTurn
		if c.present[planned.ID] = cl; planned.Race {
			c.enter(cl)
		}
		cl.takeTurn()
	}
}

func (cl *client) takeTurn() {
	if cl.race != nil {
		cl.race.lineUp(cl)
		return
	}
	cl.call()
}

// call makes the client's next call. None begins after the workload's time is
// up, so all that can be overdue was sent before the final heal.
func (cl *client) call() {
	c := cl.conductor
	if c.over || c.done {
		cl.leave()
		return
	}
	turn := workloads.Turn{Plan: c.plan, Client: cl.Client, Seq: cl.seq + 1, Rand: cl.calls}
	if cl.seq > 0 {
		turn.Last = &c.h.Ops[cl.op]
	}
	cl.invoke(c.workload.Next(turn), history.Main)
}

func (cl *client) afterTurn(outcome history.Outcome) {
	c := cl.conductor
	switch {
	case int(cl.seq) >= cl.Ops || c.over || outcome == history.Info && c.plan.Contract.Resend:
		cl.leave()
	case outcome == history.Info || outcome == history.Fail && c.h.Ops[cl.op].Error != history.Mismatch:
		cl.moveOn()
		c.cluster.After(max(cl.Think, backOff), cl.onTurn)
	case cl.Think > 0:
		c.cluster.After(cl.Think, cl.onTurn)
	default:
		cl.takeTurn()
	}
}

func (cl *client) leave() {
	c := cl.conductor
	if slot := c.recentSlot(cl.ID); *slot == cl {
		*slot = nil
	}
	if delete(c.present, cl.ID); cl.race != nil {
		cl.race.quit(cl.ID)
	}
	for c.gone < c.arrived && c.present[c.plan.Clients[c.gone].ID] == nil {
		c.gone++
	}
}

// floor returns Request.Floor: the number of the first client that may still send.
func (c *Conductor) floor() int32 {
	if c.gone == 0 {
		return 0
	}
	return int32(c.plan.Clients[c.gone-1].ID.Number() + 1)
}

// dismissClients ends the operations that are still open when the bound runs out.
func (c *Conductor) dismissClients() {
	for _, planned := range c.plan.Clients[c.gone:c.arrived] {
		if cl := c.present[planned.ID]; cl != nil && cl.open {
			cl.complete(nodes.Reply{Outcome: history.Info, Error: history.Overdue})
		}
	}
}

// Deliver hands a node's reply to a client.
func (c *Conductor) Deliver(from, to history.ID, reply nodes.Reply) {
	if reply.Outcome == history.OK || reply.Redirect != 0 {
		c.members[from].unheard = false
	}
	cl := *c.recentSlot(to)
	if to == history.Examiner {
		cl = c.examiner
	} else if cl == nil || cl.ID != to {
		cl = c.present[to]
	}
	if cl != nil && cl.open && reply.Seq == cl.seq && !c.done {
		cl.receive(from, reply)
	}
}
