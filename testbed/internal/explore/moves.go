package explore

import (
	"cmp"
	"slices"
	"time"

	"github.com/shakedown-testbed/shakedown/history"
)

// echo is a fault to be struck again at the same site: the retry fails as the first try did.
type echo struct {
	site   uint64
	kind   history.FaultKind
	length time.Duration
	aim    aim
}

// aim is who a fault strikes, as seen from the node that is acting.
type aim uint8

const (
	atItself  aim = iota
	atItsPeer     // one that it has just written to, or else heard from
	atThePrimary
	atAnyone
)

// move strikes, lifts a fault or brings a client. It reports whether it struck at the moment's mark.
func (d *Director) move(m moment) (atMark bool) {
	roll, idle, again := d.rng.Float64(), m.node == 0, d.echo
	stuck := (d.down | d.paused | d.apart).Len() > (d.plan.Nodes-1)/2
	switch d.echo = nil; {
	case again != nil && !idle:
		atMark = d.attack(m, *again)
	case len(d.open) > 0 && (roll < d.lifts || idle && (stuck || roll < 0.45)):
		d.lift(pick(d.rng, d.open...))
	case idle && roll < 0.85 || roll > 0.93 || len(d.kinds) == 0:
		d.invite(0)
		return false
	default:
		atMark = d.attack(m, d.drawAttack(m))
	}
	if d.rng.Float64() < d.busy {
		d.invite(pick(d.rng, 0, logUniform(d.rng, ms, d.pace()), between(d.rng, d.pace(), 2*d.pace())))
	}
	return atMark
}

// drawAttack draws a fault, if it can one that has somebody to strike.
func (d *Director) drawAttack(m moment) echo {
	e := echo{site: m.site, kind: pick(d.rng, d.kinds...), length: d.length(), aim: atAnyone}
	// To any kind but a kill, a sync is no special place; and an agent can crash nowhere but at its marks.
	if m.inSync && slices.Contains(d.Kinds, history.Kill) && d.rng.IntN(4) > 0 {
		e.kind = history.Kill
	} else if slices.Contains(d.kinds, history.AgentCrash) && slices.Contains(d.AgentMarks, m.mark) && d.rng.IntN(3) > 0 {
		e.kind = history.AgentCrash
	}
	for tries := 0; tries < 3 && d.victims(e.kind, m) == 0; tries++ {
		e.kind = pick(d.rng, d.kinds...)
	}
	switch roll := d.rng.Float64(); {
	case m.node == 0 && roll < 0.3 || roll > 0.95:
		e.aim = atThePrimary
	case m.node == 0:
	case m.inSync || roll < 0.65:
		e.aim = atItself
	default:
		e.aim = atItsPeer
	}
	return e
}

// attack strikes if anybody can be struck, and else brings a client.
func (d *Director) attack(m moment, e echo) (atMark bool) {
	victims := d.victims(e.kind, m)
	if victims == 0 {
		d.invite(0)
		return false
	}
	aimed := [...]history.NodeSet{atItself: setOf(m.node), atItsPeer: cmp.Or(d.to&^setOf(m.node), setOf(d.from)), atThePrimary: setOf(d.primary), atAnyone: 0}
	f := history.Fault{Kind: e.kind, For: e.length, Order: []history.ID{pickNode(d.rng, cmp.Or(aimed[e.aim]&victims, victims))}}
	d.detail(&f, m, d.rng)
	d.soften(&f)
	switch {
	case m.node != 0 && d.rng.Float64() < d.echoes, e.kind == history.AgentCrash && d.rng.IntN(3) == 0: // a bug in an agent goes with it
		d.echo = &e
	case d.rng.Float64() < d.rests:
		d.restUntil = d.now + min(f.For, d.pace()/2)
	}
	return d.strike(f, m)
}

func (d *Director) lift(window int) {
	w := &d.c.History().Windows[window]
	fault := w.Fault
	d.acted = w.Nodes.First()
	d.soon(0, func() { d.c.LiftFault(fault) })
}

func (d *Director) strike(f history.Fault, m moment) (atMark bool) {
	d.acted = f.Order[0]
	older := slices.Clone(d.open[:max(len(d.open)+1-d.atOnce, 0)])
	if atMark = m.mark != "" && f.Order[0] == m.node; atMark {
		if f.Kind != history.Partition || f.Shape == history.Isolate {
			f.Order = f.Order[:1]
		}
		atMark = len(f.Order) == 1
	}
	if atMark {
		d.landAtMark(f, m)
	} else {
		d.soon(0, func() {
			if f.Kind != history.Kill || d.mayDie().Has(f.Order[0]) {
				d.land(f)
			}
		})
	}
	for _, window := range older {
		if f.Kind != history.AgentCrash {
			d.lift(window)
		}
	}
	return atMark
}

// victims returns the nodes that a kind of fault can strike at a moment.
func (d *Director) victims(kind history.FaultKind, m moment) history.NodeSet {
	up := history.AllNodes(d.plan.Nodes) &^ d.down
	switch {
	case !d.mayStrike(kind), kind == history.AgentCrash && !slices.Contains(d.AgentMarks, m.mark):
		return 0
	case kind == history.AgentCrash && slices.Contains(d.plan.Contract.Withstands, kind):
		return up & setOf(m.node)
	case kind == history.AgentCrash:
		return up & setOf(m.node) &^ d.plan.Contract.Spared
	case kind == history.Kill:
		return d.mayDie()
	case kind == history.Pause:
		return up &^ d.paused
	}
	return up
}

func setOf(id history.ID) history.NodeSet {
	if !id.IsNode() {
		return 0
	}
	return history.SetOf(id)
}
