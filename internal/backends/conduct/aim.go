package conduct

import (
	"slices"

	"github.com/shakedown-testbed/shakedown/history"
)

// trap is a fault that waits for a node to reach its mark.
type trap struct {
	fault int
	skip  int // how many more times it lets the mark pass
	left  int // how many more times it may spring
}

// scheduleFaults sets a timer for each fault of the plan.
func (c *Conductor) scheduleFaults() {
	for i := range c.plan.Faults {
		c.After(c.plan.Faults[i].At, func() { c.begin(i) })
	}
}

// begin lands a fault whose time has come, or has it wait for its mark.
func (c *Conductor) begin(i int) {
	switch f := &c.plan.Faults[i]; {
	case c.over:
	case f.Mark != "":
		c.setTraps(append(c.traps, trap{i, f.Skip, max(f.Times, 1)}))
		c.After(f.Within, func() { c.removeTrap(i) })
	default:
		c.landWhenDue(i)
	}
}

// landWhenDue lands a fault whose time has come. A seeded kill of a server waits
// until the crash bound has room for it: the plan allows a fixed time for a
// restart, and a real one takes as long as it takes.
func (c *Conductor) landWhenDue(i int) {
	f := &c.plan.Faults[i]
	target, ok := c.aim(f)
	switch seeded := c.plan.File != nil && len(c.plan.Kinds) > 0; {
	case c.over || !ok:
	case seeded && f.Kind == history.Kill && (c.notBack()&^history.SetOf(target)).Len() >= max(c.plan.Contract.MaxDown, 1):
		c.After(backOff, func() { c.landWhenDue(i) })
	default:
		c.land(i, target, func() {})
	}
}

// candidates returns the nodes that a fault may strike, best first.
func (c *Conductor) candidates(f *history.Fault) []history.ID {
	if len(f.Order) > 0 {
		return f.Order
	}
	return slices.Collect(history.AllNodes(c.plan.Nodes).All())
}

// aim picks the target of a fault that lands at a time. A kill or a pause
// prefers a node that it would change; failing that, it prolongs the fault
// already there. There is nothing to pause in a node that is down.
func (c *Conductor) aim(f *history.Fault) (history.ID, bool) {
	order := c.candidates(f)
	if primary := c.Primary(); f.Primary && slices.Contains(order, primary) {
		order = append([]history.ID{primary}, order...)
	}
	for _, node := range order {
		m := &c.members[node]
		if f.Kind == history.Kill && !m.up || f.Kind == history.Pause && (!m.up || m.pauses > 0) {
			continue
		}
		return node, true
	}
	return order[0], f.Kind != history.Pause || c.members[order[0]].up
}

// Reached reports that a node has stopped at an armed mark. It calls proceed
// once the fault aimed there, if one still is, has landed.
func (c *Conductor) Reached(node history.ID, mark string, proceed func(crashAgent bool)) {
	for i := range c.traps {
		t := &c.traps[i]
		f := &c.plan.Faults[t.fault]
		if f.Mark != mark || !c.members[node].up || f.Primary && node != c.Primary() || !slices.Contains(c.candidates(f), node) {
			continue
		}
		if t.skip > 0 {
			t.skip--
			continue
		}
		fault := t.fault
		if t.left--; t.left == 0 {
			c.removeTrap(fault)
		}
		c.land(fault, node, func() { proceed(f.Kind == history.AgentCrash) })
		return
	}
	proceed(false)
}

func (c *Conductor) removeTrap(fault int) {
	if i := slices.IndexFunc(c.traps, func(t trap) bool { return t.fault == fault }); i >= 0 {
		c.setTraps(slices.Delete(c.traps, i, i+1))
	}
}

func (c *Conductor) setTraps(traps []trap) {
	c.traps = traps
	var marks []string
	for _, t := range traps {
		if mark := c.plan.Faults[t.fault].Mark; !slices.Contains(marks, mark) {
			marks = append(marks, mark)
		}
	}
	c.cluster.Arm(marks)
}
