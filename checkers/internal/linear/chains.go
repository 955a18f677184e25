package linear

import "math"

// chains ties each operation to the one whose value it needs, where no such value is written twice.
type chains struct {
	states []chainState
	next   []int32 // by operation: another read of the same state, or -1
	loose  int     // the definite operations that need a state, and are in no zone yet
}

type chainState struct {
	makers int32
	reads  int32 // the first of them, or -1
	swap   int32 // the one that must take the object out of the state, or -1
	maker  int32
	wanted bool
}

// link reports whether p is made of chains.
func (c *chains) link(p *Problem) bool {
	c.states, c.next = filled(c.states, int(p.States), chainState{reads: -1, swap: -1, maker: -1}), filled(c.next, len(p.Ops), -1)
	c.states[p.Start].makers, c.loose = 1, 0
	for i := range p.Ops {
		switch op := &p.Ops[i]; {
		case op.Kind == ReadNot:
			return false
		case op.Kind == Append:
			c.states[Junk].makers++
		case op.produces():
			s := &c.states[op.B]
			if s.makers, s.maker = s.makers+1, int32(i); s.makers > 1 && s.reads >= 0 {
				return false // most other histories end here
			}
		case op.Return != Never:
			c.next[i], c.states[op.A].reads = c.states[op.A].reads, int32(i)
		}
	}
	for i := range p.Ops {
		if op := &p.Ops[i]; op.requires() && op.Return != Never && !c.want(p, int32(i)) {
			return false
		}
	}
	return true
}

// want notes that an operation takes effect, and so do the indeterminate swaps that lead to it. The others are best left out.
func (c *chains) want(p *Problem, i int32) bool {
	for {
		op := &p.Ops[i]
		s := &c.states[op.A]
		if s.makers != 1 || op.produces() && s.swap >= 0 {
			return false // the count has words for two swaps from one state
		}
		if c.loose++; op.produces() {
			s.swap = i
		}
		if s.wanted {
			return true
		}
		if s.wanted, i = true, s.maker; i < 0 || p.Ops[i].Kind != Swap || p.Ops[i].Return != Never {
			return true
		}
	}
}

// named returns an Illegal result. An indeterminate swap proves nothing alone, so before it comes an operation that shows its effect.
func (c *chains) named(p *Problem, ops ...int32) Result {
	var all []int32
	for _, i := range ops {
		shown := i
		for shown >= 0 && p.Ops[shown].Kind == Swap && p.Ops[shown].Return == Never {
			s := &c.states[p.Ops[shown].B]
			if shown = s.reads; shown < 0 {
				shown = s.swap
			}
		}
		all = append(all, shown, i)
	}
	return p.named(NoOrder, all...)
}

// zone returns the zone of the chain that a write begins, or the start if that
// is -1. The result is Illegal if real time contradicts the chain's own order.
func (c *chains) zone(p *Problem, head int32) (zone, Result) {
	z, state := zone{math.MinInt64, math.MinInt64, -1, -1, -1}, p.Start
	if head >= 0 {
		z, state = zoneOf(&p.Ops[head], head), p.Ops[head].B
	}
	for c.states[state].wanted {
		s, past := &c.states[state], z
		for i := s.reads; i >= 0; i = c.next[i] {
			if p.Ops[i].Return < past.lastCall {
				return z, c.named(p, past.last, i)
			}
			z.join(&p.Ops[i], i)
			c.loose--
		}
		if s.swap < 0 {
			break
		}
		swap := &p.Ops[s.swap]
		if swap.Return < z.lastCall {
			return z, c.named(p, z.last, s.swap)
		}
		z.join(swap, s.swap)
		c.loose, state = c.loose-1, swap.B
	}
	return z, Result{}
}
