package linear

import (
	"math"
	"math/bits"
	"slices"
	"sort"
)

// mostMixed is the most states of which every combination is counted.
const mostMixed = 7

// count looks for a state, or a few, that p must enter more often than it can. Legal means only that it found none.
func count(p *Problem, t *timeline, m *meter) Result {
	c := counter{p: p, t: t, meter: m, inside: make([]bool, p.States), calledAt: make([]int32, len(p.Ops))}
	first, last := filled(nil, int(p.States), int32(math.MaxInt32)), filled(nil, int(p.States), int32(-1))
	first[p.Start] = 0
	for pos, e := range t.events {
		switch op := &p.Ops[e.op()]; {
		case !e.isReturn():
			if c.calledAt[e.op()] = int32(pos); op.produces() {
				first[op.B] = min(first[op.B], int32(pos))
			}
		case op.requires():
			last[op.A] = int32(pos)
		}
	}
	var needed []int32
	limit := m.steps + testSteps + 64*int64(len(t.events))
	for state := range p.States {
		if last[state] < 0 || m.steps > limit || !m.tick(1) {
			continue
		}
		needed, c.inside[state] = append(needed, state), true
		if r := c.shortage(first[state], last[state]); r.Verdict == Illegal {
			return r
		}
		c.inside[state] = false
	}
	for size := 2; size < len(needed) && len(needed) <= mostMixed; size++ {
		for mix := range uint(1) << len(needed) {
			if bits.OnesCount(mix) != size || !m.tick(1) {
				continue
			}
			for n, state := range needed {
				c.inside[state] = mix>>n&1 != 0
			}
			if r := c.shortage(0, int32(len(t.events)-1)); r.Verdict == Illegal {
				return r
			}
		}
	}
	return Result{}
}

// shortage judges the states inside, which nothing enters before the position first, and nothing needs after last.
func (c *counter) shortage(first, last int32) Result {
	c.ways, c.spare, c.unlimited = c.ways[:0], 0, false
	end := c.pass(first, last, false)
	if end < 0 {
		return Result{}
	}
	// The shortest stretch that falls short even if it starts inside.
	from := int32(sort.Search(int(end), func(from int) bool {
		c.stock(int32(from + 1))
		return c.pass(int32(from+1), end, true) < 0
	}))
	var entries, spares []int32
	for i := int32(0); int(i) < len(c.p.Ops) && c.calledAt[i] < end; i++ {
		switch op := &c.p.Ops[i]; {
		case c.role(op) != enters:
		case op.Return == Never:
			entries, spares = append(entries, i), append(spares, i)
		case c.t.end[i] > from:
			entries = append(entries, i)
		}
	}
	n := Count{From: -1, stuck: c.t.events[end].op()}
	c.unlimited = true
	c.pass(from, end, from > 0)
	// There may be entries enough, but at the wrong times.
	if n.Needed, n.Possible = c.entries, len(entries); n.Needed <= n.Possible {
		c.stock(from)
		c.pass(from, end, from > 0)
		n.Needed, n.Possible, n.Indeterminate, entries = len(spares)+1, len(spares), true, spares
	}
	if from > 0 {
		n.From = c.p.Ops[c.t.events[from].op()].ID
	}
	for state, in := range c.inside {
		if in {
			n.States = append(n.States, int32(state))
		}
	}
	slices.Reverse(c.proof)
	slices.Reverse(entries)
	r := c.p.named(TooOften, slices.Concat([]int32{n.stuck}, c.proof, entries)...)
	r.Count = n
	return r
}
