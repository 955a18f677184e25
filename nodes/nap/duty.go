package nap

import (
	"slices"

	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/nodes/internal/place"
)

// duty is a pad's part in one leg: it is the host, or one of the guards.
type duty struct {
	leg
	id   legID
	rank int // in the group: zero for the host

	stable     bool // the broadcast has gone far enough for the leg to count
	hostMissed bool // the broadcast passed the host over as dead
	handedOver bool // this pad has begun to broadcast the leg's successors
	dropped    bool

	lingers bool            // it was here at the last roll call
	absent  history.NodeSet // the live pads ahead that no longer hold the leg

	run    *place.Run
	result *place.Result
}

func (d *duty) role() string {
	if d.rank == 0 {
		return "host"
	}
	return "guard"
}

func (p *pad) duty(id legID) *duty {
	for _, d := range p.duties {
		if d.id == id {
			return d
		}
	}
	return nil
}

// take begins a duty, unless news of the leg's end has overtaken the leg.
func (p *pad) take(d *duty) {
	if _, over := p.successors.get(d.id); over {
		return
	}
	p.duties = append(p.duties, d)
	p.recordHold(d)
	p.review(d)
}

func (p *pad) recordHold(d *duty) {
	e := d.Briefcase.Event(history.AgentHold)
	e.Peer, e.Members, e.Text = d.Group[0].Node, nodesOf(d.Group), d.role()
	p.env.Record(e)
}

func (p *pad) drop(d *duty) {
	if d.run != nil {
		d.run.Abort()
	}
	d.dropped = true
	wasLatest := p.latest(d.Briefcase.Agent) == d
	p.duties = slices.DeleteFunc(p.duties, func(other *duty) bool { return other == d })
	switch rest := p.latest(d.Briefcase.Agent); {
	case rest == nil:
		p.env.Record(d.Briefcase.Event(history.AgentRelease))
	case wasLatest:
		p.recordHold(rest)
	}
}

// latest returns the newest of this pad's duties to an agent, or nil.
func (p *pad) latest(agent string) *duty {
	for _, d := range slices.Backward(p.duties) {
		if d.Briefcase.Agent == agent {
			return d
		}
	}
	return nil
}

func (p *pad) onStable(id legID) {
	d := p.duty(id)
	if d == nil || d.stable {
		return
	}
	d.stable = true
	if d.rank == 0 {
		p.env.Record(d.Briefcase.Event(history.AgentStable))
		if d.Purpose == toAct && d.Briefcase.Source != 0 {
			p.env.Mark(markDelivered)
		}
	}
	if d.run != nil {
		d.run.Stable()
	}
	p.review(d)
}

// review does whatever a duty calls for now. It may be called at any time.
func (p *pad) review(d *duty) {
	switch {
	case d.dropped || d.handedOver:
	case !d.stable:
		if d.rank == 0 && d.Purpose == toAct && p.optimistic && d.run == nil {
			p.start(d)
		}
	case d.rank > 0:
		if p.elected(d) {
			p.takeOver(d)
		}
	case d.Purpose == toRally || d.Purpose == toExit:
		p.keep(d)
	case d.run == nil:
		p.start(d)
	case d.result == nil:
	case d.result.Crash != nil:
		p.retry(d, "agent crashed on "+p.self.Node.String()+": "+d.result.Crash.Error())
	default:
		p.moveOn(d)
	}
}

// elected is the election of section 4.2: a guard's turn comes when all ahead of it are dead.
func (p *pad) elected(d *duty) bool {
	for rank, m := range d.Group[:d.rank] {
		if gone := p.dead(m) || d.absent.Has(m.Node) || rank == 0 && d.hostMissed; !gone {
			return false
		}
	}
	return true
}

func (p *pad) start(d *duty) {
	d.run = p.place.Start(place.Job{
		Briefcase: d.Briefcase, Failure: d.Failure, Optimistic: !d.stable,
		BeginMark: markActionBegun, EndMark: markActionEnding,
		Done: func(result place.Result) {
			d.result = &result
			if result.Crash != nil && d.Purpose == toRecover {
				p.env.Mark(markRecoveryFailed)
			}
			p.review(d)
		},
	})
}

func nodesOf(members []member) history.NodeSet {
	var set history.NodeSet
	for _, m := range members {
		set |= history.SetOf(m.Node)
	}
	return set
}
