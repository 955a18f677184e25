package linear

import (
	"cmp"
	"math/rand/v2"
	"slices"
	"sort"
)

// repairer looks for a legal order by mending an illegal one. It starts with
// each operation in the middle of its span and the indeterminate ones left out.
// Then it takes a broken link at a time, and moves an operation that bears on it.
//
// A sweep must carry every choice for every register forward together, while
// this mends each spot by itself, in any order. It can never prove a history
// illegal, but the spots that it cannot mend are where to look for a proof.
type repairer struct {
	lanes
	cells    *cells
	spelling *spelling // nil if there are no edges
	spans    []span
	meter    *meter
	rng      *rand.Rand // of a fixed seed, so a history always takes the same steps
	reach    float64    // about the length of a span

	blame []int32 // by operation: how often it has been found broken
	heavy []int32 // the links whose weight has been raised
	bumps int     // since those were last eased

	cursors []int32 // one in each lane of the operation that is being moved
	costs   []int   // of the place after each
	gaps    []gap
}

// span is when an operation can take effect: strictly between two positions of the timeline.
type span struct {
	from, to float64
	optional bool
}

func spansOf(t *timeline) []span {
	spans := make([]span, len(t.end))
	for pos, e := range t.events {
		switch op := e.op(); {
		case t.end[op] < 0:
			spans[op] = span{float64(pos), float64(len(t.events)), true}
		case !e.isReturn():
			spans[op] = span{float64(pos), float64(t.end[op]), false}
		}
	}
	return spans
}

func newRepairer(c *cells, spans []span, m *meter) *repairer {
	r := &repairer{cells: c, spans: spans, meter: m, rng: rand.New(rand.NewPCG(1, 1)), blame: make([]int32, len(spans))}
	r.open(c)
	type guess struct {
		at float64
		op int32
	}
	guesses, total := make([]guess, 0, len(spans)), 0.0
	for op, s := range spans {
		if !s.optional {
			total += s.to - s.from
			guesses = append(guesses, guess{s.from + (s.to-s.from)*(0.45+0.1*r.rng.Float64()), int32(op)})
		}
	}
	r.reach = 8 + total/float64(len(guesses)+1)
	slices.SortFunc(guesses, func(a, b guess) int { return cmp.Compare(a.at, b.at) })
	for _, g := range guesses {
		r.append(g.op, g.at)
	}
	return r
}

// run reports whether it has found a legal order, within about this many steps.
// Unless it is dogged, it stops sooner if it has long made no progress.
func (r *repairer) run(steps int64, dogged bool) bool {
	m := r.meter
	began, fewest, patience := m.steps, len(r.broken)+1, int64(0)
	for len(r.broken) > 0 && m.steps-began < steps && m.tick(4) {
		if len(r.broken) < fewest {
			fewest, patience = len(r.broken), m.steps+(m.steps-began)/2+int64(256*r.reach)
		} else if m.steps > patience && !dogged {
			return false
		}
		i := r.broken[r.rng.IntN(len(r.broken))]
		if r.blame[r.links[i].op]++; r.rng.IntN(3) == 0 {
			r.bump(i)
		}
		if op := r.pick(i); op >= 0 {
			r.move(op, r.links[i].at)
		}
	}
	return len(r.broken) == 0 && r.holds()
}

// holds replays the order from nothing but its times, so that a pass does not rest on the bookkeeping of the lanes.
func (r *repairer) holds() bool {
	for key, value := range r.cells.starts {
		at := 0.0
		for i := r.links[2*key].next; r.links[i].op >= 0; i = r.links[i].next {
			l := &r.links[i]
			if s := r.spans[l.op]; l.at <= max(at, s.from) || l.at >= s.to || l.at != r.of(l.op)[0].at || breaks(value, l.needs) > 0 {
				return false
			}
			at, value = l.at, l.leaves
		}
	}
	return true
}

// bump makes a link that keeps breaking count for more, until breaking another is the lesser evil.
func (r *repairer) bump(i int32) {
	if r.links[i].weight == baseWeight {
		r.heavy = append(r.heavy, i)
	}
	r.links[i].weight = min(r.links[i].weight+1, 10*baseWeight)
	if r.bumps++; r.bumps > len(r.heavy)/3+8*len(r.broken) {
		r.bumps, r.heavy = 0, slices.DeleteFunc(r.heavy, func(i int32) bool {
			r.links[i].weight--
			return r.links[i].weight == baseWeight
		})
	}
}

// pick returns an operation whose move may mend a link, or -1.
func (r *repairer) pick(i int32) int32 {
	l, op := &r.links[i], int32(-1)
	switch r.rng.IntN(7) {
	case 0:
		op = l.op
	case 1:
		op = r.links[l.prev].op
	case 2:
		if m := r.wanted(l); m != nil {
			op = r.maker(l, m.definite)
		}
	case 3:
		if m := r.wanted(l); m != nil {
			op = r.spare(l, m.spare)
		}
	case 4:
		op = r.alike(i)
	}
	if op >= 0 {
		return op
	}
	// A neighbour, or a neighbour's in another register, which may be what is in the way.
	for {
		back := r.rng.IntN(2) == 0
		for more := true; more && r.links[i].op >= 0; more = r.rng.IntN(2) == 0 {
			i = r.links[i].beside(back)
		}
		if op = r.links[i].op; op < 0 || r.rng.IntN(2) == 0 {
			return op
		}
		i = r.first[op] + r.rng.Int32N(r.first[op+1]-r.first[op])
	}
}

// farthest is how many links or operations a pick looks at.
const farthest = 64

// alike returns an operation nearby in the lane that leaves what a link needs.
func (r *repairer) alike(i int32) int32 {
	needs, back := r.links[i].needs, r.rng.IntN(2) == 0
	for range farthest {
		i = r.links[i].beside(back)
		if l := &r.links[i]; l.op < 0 || l.leaves == needs && r.rng.IntN(3) > 0 {
			return l.op
		}
	}
	return -1
}

// maker returns one of some definite operations whose span comes near a link, wherever it stands now.
func (r *repairer) maker(l *link, ops []int32) int32 {
	all := r.cells.ops
	n := sort.Search(len(ops), func(i int) bool { return all[ops[i]].Call > all[l.op].Return })
	chosen, seen := int32(-1), 0
	for _, op := range ops[max(0, n-farthest):n] {
		if s := r.spans[op]; s.to > l.at-r.reach/2 && s.from < l.at+r.reach/2 {
			odds := 1
			if own := &r.of(op)[0]; r.spelling != nil && r.links[own.next].needs != own.leaves {
				odds = 32 // it is no part of a string that is read
			}
			if seen += odds; r.rng.IntN(seen) < odds {
				chosen = op
			}
		}
	}
	r.meter.steps += 4
	return chosen
}

// spare returns one of some indeterminate operations that began before a link. It favours the recent and the unused.
func (r *repairer) spare(l *link, ops []int32) int32 {
	n := sort.Search(len(ops), func(i int) bool { return r.spans[ops[i]].from >= l.at })
	for i, op := range slices.Backward(ops[:n]) {
		odds := 2
		if r.of(op)[0].at != absent {
			odds = 8
		}
		if i == 0 || r.rng.IntN(odds) == 0 {
			return op
		}
	}
	return -1
}

// suspects returns the definite operations that have been broken most often since it was last asked, far from one another.
func (r *repairer) suspects(most int) (ops []int32) {
	for len(ops) < most {
		worst := -1
		for op, n := range r.blame {
			if n > 0 && r.cells.ops[op].Return != Never && (worst < 0 || n > r.blame[worst]) {
				worst = op
			}
		}
		if worst < 0 {
			break
		}
		ops = append(ops, int32(worst))
		clear(r.blame[max(0, worst-int(r.reach)):min(len(r.blame), worst+int(r.reach))])
	}
	clear(r.blame)
	return ops
}
