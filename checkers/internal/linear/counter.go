package linear

import (
	"slices"
)

// counter sets how often an object must have entered some states against how
// many operations can have taken it there. It looks at two states only, inside
// and outside, and lets the object leave for nothing. A greedy pass is then the
// best there is: enter as late as possible, by the operation that must end
// soonest, and leave as late as possible, by a swap that must leave anyway.
type counter struct {
	p      *Problem
	t      *timeline
	meter  *meter
	inside []bool // by state

	// What one pass has come to.
	in          bool
	entered     int32   // the position of the last entry
	left        int32   // and of the last exit
	ways, exits []int32 // the unused entries and leaving swaps that are in flight
	spare       int     // the unused indeterminate entries
	entries     int
	proof       []int32 // the operations that forced an entry or an exit
	unlimited   bool    // an entry needs no operation
	calledAt    []int32 // by operation
}

// role is what an operation means to a counter.
type role uint8

const (
	silent  role = iota
	stays        // it needs to be inside, and stays there
	leaves       // it needs to be inside, and leaves
	enters       // it takes the object inside, perhaps
	outside      // it shows the object outside
)

func (c *counter) role(op *Op) role {
	switch {
	case op.Kind == ReadNot:
		return silent
	case op.Kind == Append:
		return outside
	case op.requires() && c.inside[op.A] && c.inside[op.leaves()]:
		return stays
	case op.requires() && c.inside[op.A]:
		return leaves
	case op.produces() && c.inside[op.B]:
		return enters
	}
	return outside
}

// pass goes through the events between two positions, heeding the operations
// called from the first on. If in, it starts inside. It returns the position at which it is short of an entry, or -1.
func (c *counter) pass(from, to int32, in bool) int32 {
	c.in, c.entered, c.left = in || from == 0 && c.inside[c.p.Start], from-1, -1
	c.exits, c.entries, c.proof = c.exits[:0], 0, c.proof[:0]
	c.meter.steps += int64(to-from) / 4
	for pos := from; pos <= to; pos++ {
		e := c.t.events[pos]
		i, op := e.op(), &c.p.Ops[e.op()]
		switch role := c.role(op); {
		case role == enters:
			c.offer(e, pos)
		case op.Return == Never || c.calledAt[i] < from:
		case !e.isReturn():
			if role == leaves {
				c.exits = append(c.exits, i)
			}
		case role == outside:
			if c.in && c.calledAt[i] > c.entered {
				c.proof = append(c.proof, i)
				c.leave(pos)
			}
		case role == stays && !c.in && c.calledAt[i] > c.left, role == leaves && slices.Contains(c.exits, i):
			if role == stays {
				c.proof = append(c.proof, i)
			}
			if !c.in && !c.enter(pos) {
				return pos
			}
			if role == leaves {
				c.leave(pos)
			}
		}
	}
	return -1
}

// offer takes the call or the return of an operation that enters. One that ends unused enters now, which does no harm.
func (c *counter) offer(e event, pos int32) {
	switch {
	case c.unlimited:
	case c.p.Ops[e.op()].Return == Never:
		c.spare++
	case !e.isReturn():
		c.ways = append(c.ways, e.op())
	case slices.Contains(c.ways, e.op()):
		if c.in {
			c.leave(pos)
		}
		c.enter(pos)
	}
}

// soonest takes from ops the one that must end first.
func (c *counter) soonest(ops *[]int32) int32 {
	list, best := *ops, 0
	for n, op := range list {
		if c.t.end[op] < c.t.end[list[best]] {
			best = n
		}
	}
	c.meter.steps += int64(len(list) / 16)
	op := list[best]
	list[best], *ops = list[len(list)-1], list[:len(list)-1]
	return op
}

func (c *counter) enter(pos int32) bool {
	switch {
	case c.unlimited:
	case len(c.ways) > 0:
		c.soonest(&c.ways)
	case c.spare == 0:
		return false
	default:
		c.spare--
	}
	c.in, c.entered, c.entries = true, pos, c.entries+1
	return true
}

func (c *counter) leave(pos int32) {
	if len(c.exits) > 0 {
		c.proof = append(c.proof, c.soonest(&c.exits))
	}
	c.in, c.left = false, pos
}

// stock readies a pass with the entries that were called before a position, and can take effect after it.
func (c *counter) stock(from int32) {
	c.ways, c.spare, c.unlimited = c.ways[:0], 0, false
	c.meter.steps += int64(from) / 16
	for i := int32(0); int(i) < len(c.p.Ops) && c.calledAt[i] < from; i++ {
		switch op := &c.p.Ops[i]; {
		case c.t.end[i] >= 0 && c.t.end[i] < from || c.role(op) != enters:
		case op.Return == Never:
			c.spare++
		default:
			c.ways = append(c.ways, i)
		}
	}
}
