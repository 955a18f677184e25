package nap

import (
	"github.com/shakedown-testbed/shakedown/history"
)

// rallyPrefix is where a rally point's disk keeps the agents that ended there.
const rallyPrefix = "nap/rally/"

// toRallyPoint addresses an agent's last leg to the first of its rally points
// that lives. An agent that names none ends where it is.
func (p *pad) toRallyPoint(parent *duty, last leg) (leg, bool) {
	if len(last.Briefcase.RallyPoint) == 0 {
		last.Group = p.group(parent, p.self, last.Briefcase.NumGuards)
		return last, true
	}
	for _, id := range last.Briefcase.RallyPoint {
		host, known := p.resolve(id)
		if !known {
			break
		}
		if !p.dead(host) {
			last.Group = p.group(parent, host, last.Briefcase.NumGuards)
			return last, true
		}
	}
	return leg{}, false
}

// keep is the rally point's part: it stores the final briefcase, and ends the agent.
func (p *pad) keep(d *duty) {
	b := d.Briefcase
	p.env.Disk().Put(rallyPrefix+b.Agent, b.State)
	p.env.Disk().Sync()
	if d.Purpose == toRally {
		e := b.Event(history.AgentRally)
		e.Text = d.Failure
		p.env.Record(e)
		p.env.Logf("agent %s could not be recovered in step %d, and is kept here: %s", b.Agent, b.Step, d.Failure)
		p.env.Mark(markRallyPointTaken)
	}
	p.env.Record(b.Event(history.AgentEnd))
	p.exit(d)
}

// exit is the last action of an agent, and its own recovery: every guard runs it.
// Each tells all the guards behind it, so that none waits for a live pad that has left.
func (p *pad) exit(d *duty) {
	p.env.Mark(markExit)
	p.successors.put(d.id, successor{Final: true})
	for _, m := range d.Group[d.rank+1:] {
		p.send(m, exited{d.id})
	}
	p.drop(d)
}
