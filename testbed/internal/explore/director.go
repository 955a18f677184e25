package explore

import (
	"math"
	"math/rand/v2"
	"time"

	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/internal/backends/conduct"
	"github.com/shakedown-testbed/shakedown/internal/backends/disk"
	"github.com/shakedown-testbed/shakedown/nodes"
)

// fixedEffort is what it takes to set up and judge a run, in the simulator's events.
const fixedEffort = 1000

// Director is the simulator's guide for one trial. It chooses the moments at
// which to act, and writes each act into the plan so that, carried out with no
// director, the plan gives the same history.
//
// After each act it waits for the nodes to do a drawn amount of what they have
// not done since. A site counts for less each time that it is passed, so the
// next act falls among the new steps, which are those of the recovery, and not
// among the heartbeats. If too little happens, it acts when its patience ends.
type Director struct {
	*Trial
	plan *history.Plan
	rng  *rand.Rand
	c    *conduct.Conductor
	sensor
	stage
	taste
	pen

	// Who sent what the running handler was given, and to whom it has sent.
	from history.ID
	to   history.NodeSet

	watching  bool    // for a moment to act at
	bulk      bool    // a flood has come, and is left in peace
	left      int     // acts
	wait      float32 // what is left of the drawn amount
	passed    [siteSlots]uint8
	turn      int        // counts the waits, so that an old one's timer does nothing
	acted     history.ID // the node that its last act struck or set free
	echo      *echo
	restUntil time.Duration // it lets a fault be felt before it acts again
	struck    []blow
}

// moment is where the director acts. With no node, its patience has ended.
type moment struct {
	node      history.ID
	mark      string
	inSync    bool
	key, site uint64 // the key is the mark's
}

// Outcome is what a search learns from a run.
type Outcome struct {
	// Effort is the run's cost, counted so that it is the same on any machine.
	Effort int

	plan   *kept
	seen   []sighting
	struck []blow
}

func newDirector(t *Trial, plan *history.Plan, rng *rand.Rand) *Director {
	d := &Director{Trial: t, plan: plan, rng: rng, sensor: newSensor(plan.Nodes), taste: drawTaste(t.Setting, rng), pen: newPen(t)}
	if d.left = d.acts; t.parent != nil {
		d.left = pick(rng, 1, 2, 2, 3, 4, 7)
	}
	return d
}

// Begin implements sim.Guide.
func (d *Director) Begin(c *conduct.Conductor) {
	switch d.c = c; {
	case d.whole:
	case d.parent != nil:
		c.After(d.lastAct, d.takeOver)
	case d.Cast != nil && len(d.plan.Clients) > 0:
		d.soon(pick(d.rng, d.plan.Clients...).At, d.watch)
	default:
		d.soon(0, func() {
			d.invite(0)
			d.watch()
		})
	}
}

// takeOver begins where a kept plan is left.
func (d *Director) takeOver() {
	if d.watch(); d.rng.Float64() < 0.4 {
		d.wait, d.focus = float32(d.rng.ExpFloat64()), 16
	} else if d.rng.Float64() < d.busy {
		d.invite(0)
	}
}

// Handling implements sim.Guide.
func (d *Director) Handling(node, from history.ID, m nodes.Message, timer time.Duration) {
	d.look()
	d.from, d.to = from, 0
	d.handling(node, m, timer)
}

// Reached implements sim.Guide.
func (d *Director) Reached(node history.ID, mark string, key uint64) {
	if d.now = d.c.PlanTime(); len(d.c.History().Windows) > d.windows {
		d.look()
	}
	m := moment{node: node, mark: mark, key: key, inSync: mark == nodes.MarkSync || mark == nodes.MarkSynced}
	m.site = d.reached(node, key, m.inSync)
	if d.latest = m.site; d.watching && d.due(m.site, markPull) && d.act(m) {
		return
	}
	if d.left > 0 && d.now >= d.lastAct {
		d.passes = append(d.passes, pass{node, key, d.now})
	}
}

// markPull is how much more a mark draws the director than the end of a handler does.
const markPull = 2

// Sent implements sim.Guide.
func (d *Director) Sent(to history.ID, m nodes.Message) {
	if d.noteSent(m); to.IsNode() {
		d.to |= history.SetOf(to)
	}
}

// Wrote implements sim.Guide.
func (d *Director) Wrote(how disk.WriteKind, key string) { d.wrote(uint64(how), key) }

// Handled implements sim.Guide.
func (d *Director) Handled(node history.ID) {
	if len(d.c.History().Windows) > d.windows {
		d.look()
	}
	if d.latest = d.handled(node); d.watching && d.due(d.latest, 1) {
		d.act(moment{node: node, site: d.latest})
	}
}

// due reports whether the wait ends at this pass of a site.
func (d *Director) due(site uint64, pull float32) bool {
	slot := site % siteSlots
	if d.echo != nil {
		return site == d.echo.site && d.now > d.lastAct+1 && !d.c.Over()
	}
	if d.now < d.restUntil || d.bulk || d.passed[slot] == 255 || site*d.salt>>60 >= d.focus {
		return false
	}
	d.passed[slot]++
	n := float32(d.passed[slot])
	d.wait -= pull * d.weights[slot] / (n * (n + 1) / 2)
	return d.wait < 0 && d.now > d.lastAct+1 && !d.c.Over()
}

// watch begins the wait for the next act.
func (d *Director) watch() {
	d.turn++
	if d.watching = d.left > 0; !d.watching {
		d.finish()
		return
	}
	d.wait, d.passed = float32(d.rng.ExpFloat64()*d.gap*math.Sqrt(float64(d.focus)/16)), [siteSlots]uint8{}
	d.actAfter(max(d.patience(), d.restUntil-d.c.PlanTime()), d.turn)
}

// actAfter acts when the director's patience ends, but not while a flood is being worked off.
func (d *Director) actAfter(patience time.Duration, turn int) {
	done := d.work()
	d.c.After(patience, func() {
		switch {
		case d.turn != turn || d.c.Over():
		case d.bulk && d.now < d.plan.Duration/2 && d.work() > done+floodPace:
			d.actAfter(d.pace(), turn)
		default:
			d.bulk = false
			d.act(moment{})
		}
	})
}

// floodPace is the least work in one wait that shows a flood to be under way.
const floodPace = 10

// work counts what clients and nodes have recorded.
func (d *Director) work() int { h := d.c.History(); return len(h.Events) + floodPace*len(h.Ops)/2 }

// act makes the next move, and reports whether that struck at the moment's mark.
func (d *Director) act(m moment) bool {
	d.look()
	if d.left--; m.node != 0 {
		d.struck = append(d.struck, blow{uint16(m.site % siteSlots), d.now})
	}
	atMark := d.move(m)
	d.watch()
	return atMark
}

// Outcome returns what the run reached. The director is then of no more use.
func (d *Director) Outcome(h *history.History, events int) Outcome {
	k := &kept{seed: d.plan.Seed, duration: d.plan.Duration, clients: d.plan.Clients}
	if d.Cast != nil {
		k.clients = nil
	}
	landed := make([]time.Duration, len(d.plan.Faults))
	for _, w := range h.Windows {
		landed[w.Fault] = w.Asked - (d.c.Now() - d.c.PlanTime())
	}
	for i, f := range d.plan.Faults {
		if landed[i] != 0 {
			k.faults, k.landed = append(k.faults, f), append(k.landed, landed[i])
		}
	}
	return Outcome{Effort: events + fixedEffort, plan: k, seen: d.close(), struck: d.struck}
}
