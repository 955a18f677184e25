package linear

import (
	"math"
	"strings"
)

// spelling lets the repair order appends, whose effect depends on what they find. At each
// move an append is cast anew: as a swap along one of its edges, or as a write of Junk.
// It can do either, so an order in which no link is broken is legal.
type spelling struct {
	texts   []string // by state
	in, out [][]Edge // likewise
	unit    int      // the length of the shortest piece
	// The makers of each state and of each piece, as numbers in the cells.
	ofState, ofPiece map[int32]int32
}

// spell gives c, the cells of p, the makers of all that a cast can need.
func spell(p *Problem, c *cells) *spelling {
	s := &spelling{texts: p.texts, in: make([][]Edge, p.States), out: make([][]Edge, p.States), unit: p.unit,
		ofState: map[int32]int32{}, ofPiece: map[int32]int32{}}
	for _, e := range p.Edges {
		s.in[e.To], s.out[e.From] = append(s.in[e.To], e), append(s.out[e.From], e)
	}
	c.makers = c.makers[:0]
	for i, op := range p.Ops {
		numbers, made := s.ofState, op.B
		if op.Kind == Append {
			numbers, made = s.ofPiece, op.A
		} else if !op.produces() {
			continue
		}
		if _, ok := numbers[made]; !ok {
			numbers[made], c.makers = int32(len(c.makers)), append(c.makers, makers{})
		}
		c.makers[numbers[made]].add(int32(i), &op)
	}
	return s
}

// distance is about how many operations it takes to get from one state to another, so that half a string is better than none.
func (s *spelling) distance(leaves, needs int32) int {
	switch {
	case needs == leaves || needs == anyValue:
		return 0
	case leaves != Junk && strings.HasPrefix(s.texts[needs], s.texts[leaves]):
		return max(1, (len(s.texts[needs])-len(s.texts[leaves]))/s.unit)
	}
	return 1 + len(s.texts[needs])/s.unit
}

// place returns how much more is broken if l stands between two links, and what it then does at best.
func (r *repairer) place(l *link, prev, next int32) (cost int, t touch) {
	s, before, after := r.spelling, r.links[prev].leaves, &r.links[next]
	cost, t = math.MaxInt, l.touch
	try := func(needs, leaves int32) {
		if c := int(l.weight)*s.distance(before, needs) + int(after.weight)*s.distance(leaves, after.needs); c < cost {
			cost, t.needs, t.leaves = c, needs, leaves
		}
	}
	if op := &r.cells.ops[l.op]; op.Kind != Append {
		try(l.needs, l.leaves)
	} else if try(anyValue, Junk); after.needs != anyValue {
		for _, edges := range [...][]Edge{s.out[before], s.in[after.needs]} {
			for _, e := range edges {
				if e.Piece == op.A {
					try(e.From, e.To)
				}
			}
		}
	}
	return cost - int(after.weight)*s.distance(before, after.needs), t
}

// wanted returns the makers of the last step towards what a link needs, or of the first. It may return nil.
func (r *repairer) wanted(l *link) *makers {
	s := r.spelling
	if s == nil {
		return &r.cells.makers[l.needed]
	}
	for state, first := l.needs, r.rng.IntN(2) == 0; ; r.meter.steps++ {
		n, written := s.ofState[state]
		if in := s.in[state]; len(in) > 0 && (!written || r.rng.IntN(2) == 0) {
			e := in[r.rng.IntN(len(in))]
			if state = e.From; first && state != r.links[l.prev].leaves {
				continue
			}
			n, written = s.ofPiece[e.Piece]
		}
		if !written {
			return nil
		}
		return &r.cells.makers[n]
	}
}
