package nap

import (
	"slices"

	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/nodes/agent"
	"github.com/shakedown-testbed/shakedown/nodes/internal/place"
)

// The functions here choose a leg's successors. One that cannot name a host yet
// does nothing, and is called again at the detector's next news.

// moveOn hands over the briefcases that an action has led to.
func (p *pad) moveOn(d *duty) {
	next, ok := p.onward(d, d.result.Next, d.result.Op == agent.OpExit)
	legs := []leg{next}
	if ok && d.result.Child != nil {
		next, ok = p.onward(d, *d.result.Child, false)
		legs = append(legs, next)
	}
	if ok {
		p.handOver(d, d.result.How(), legs...)
	}
}

func (p *pad) onward(d *duty, b place.Packed, last bool) (leg, bool) {
	if last {
		return p.toRallyPoint(d, leg{Briefcase: b, Purpose: toExit})
	}
	host, ok := p.resolve(b.Host)
	return leg{Briefcase: b, Group: p.group(d, host, b.NumGuards)}, ok
}

// takeOver is what an elected guard does.
func (p *pad) takeOver(d *duty) {
	p.env.Mark(markElected)
	switch {
	case d.Purpose == toRally || d.Purpose == toExit:
		if again, ok := p.toRallyPoint(d, d.leg); ok {
			p.handOver(d, "take-over", again)
		}
		return
	case d.Purpose == toRecover:
		p.env.Mark(markRecoveryFailed)
	case d.hostMissed:
		p.env.Mark(markHostMissed)
	default:
		p.env.Mark(markUndelivered)
	}
	p.retry(d, "host "+d.Group[0].Node.String()+" failed")
}

// retry hands a step that has failed to the first guard on which the agent has
// not crashed yet, or else to the rally point. A pad on which it has crashed
// stays in the group, so that a bug in an agent does not use up its guards.
//
// Even a guard that picks itself broadcasts first. Otherwise it could start the
// recovery and die, and the next guard accept the failed action's late briefcase.
func (p *pad) retry(d *duty, failure string) {
	next := leg{Briefcase: d.Briefcase, Purpose: toRecover, Failure: d.Failure, Tried: d.Tried}
	if d.Purpose == toAct {
		next.Failure = failure
	}
	if d.rank == 0 {
		next.Tried |= history.SetOf(p.self.Node)
	}
	for _, m := range d.Group[d.rank:] {
		if !next.Tried.Has(m.Node) && !p.dead(m) {
			next.Group = p.group(d, m, d.Briefcase.NumGuards)
			p.handOver(d, "recovery", next)
			return
		}
	}
	next.Purpose = toRally
	if next, ok := p.toRallyPoint(d, next); ok {
		p.handOver(d, "rally", next)
	}
}

// group applies the membership rules of section 4.3. The guards come from the
// parent's group, newest first, and a revisited pad loses its older place.
func (p *pad) group(parent *duty, host member, size int) []member {
	guards := slices.DeleteFunc(slices.Clone(parent.Group[parent.rank:]), func(m member) bool {
		return m.Node == host.Node || p.dead(m)
	})
	switch {
	case len(guards) <= size:
	case p.keepOldest:
		guards = guards[len(guards)-size:]
	default:
		guards = guards[:size]
	}
	return append([]member{host}, guards...)
}

// handOver begins the broadcast of a leg's successors.
func (p *pad) handOver(d *duty, how string, legs ...leg) {
	d.handedOver = true
	for _, l := range legs {
		e := l.Briefcase.Event(history.AgentMove)
		e.Peer, e.Prior, e.Members, e.Text = l.Group[0].Node, l.Group[0].Incarnation, nodesOf(l.Group), how
		p.env.Record(e)
	}
	p.env.Mark(markHandoverBegun)
	h := handover{ID: p.nextHandover(), Parent: d.id, Legs: legs, Route: d.Group[d.rank:]}
	p.successors.put(d.id, successor{Handover: h.ID})
	p.startRelay(&relay{handover: h, position: senderPosition})
}
