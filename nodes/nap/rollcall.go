package nap

import (
	"slices"

	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/nodes"
)

// Appendix B counts a pad as DOWN if it has crashed or has dropped the
// briefcase. Heartbeats show the first, and the roll call the second. It matters
// only after a false suspicion, which can make a broadcast pass a live guard by:
// that guard would wait for ever for pads that have moved on.

// callRoll asks after the legs that this pad has guarded for a whole time-out.
func (p *pad) callRoll() {
	for _, d := range p.duties {
		if d.lingers && d.stable && !d.handedOver {
			for _, m := range d.Group[:d.rank] {
				if !p.dead(m) {
					p.send(m, rollCall{d.id})
				}
			}
		}
		d.lingers = true
	}
	p.env.After(p.timeout, p.callRoll)
}

// onRollCall counts a pad as present while it is still passing on the leg's
// successor: the guard that asks has that to come.
func (p *pad) onRollCall(from nodes.ID, id legID) {
	if p.duty(id) == nil && !slices.ContainsFunc(p.relays, func(r *relay) bool { return r.Parent == id }) {
		next, _ := p.successors.get(id)
		p.env.Send(from, absent{id, next})
	}
}

// onAbsent releases a guard whose agent has gone on without it. If the other
// pad cannot say so, it counts as dead in this leg's election.
func (p *pad) onAbsent(from nodes.ID, m absent) {
	switch d := p.duty(m.Leg); {
	case d == nil || d.handedOver:
	case m.Successor.Final:
		p.successors.put(d.id, m.Successor)
		p.drop(d)
	default:
		d.absent |= history.SetOf(from)
		p.review(d)
	}
}
