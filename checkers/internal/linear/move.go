package linear

import (
	"math"
	"sort"
)

// Nothing in this file bears on a verdict, only on how soon a repair ends.

// gap is a stretch in which an operation breaks the same links wherever it stands.
type gap struct {
	from, to float64
	odds     float64 // of this gap and all before it
}

// costliest bounds the cost of a place, either way.
const costliest = 32 * baseWeight

// odds holds how likely a place is, by its cost plus costliest. One more broken link is 200 times less likely.
var odds = func() (odds [2*costliest + 1]float64) {
	for i := range odds {
		odds[i] = math.Pow(200, float64(costliest-i)/baseWeight)
	}
	return odds
}()

func oddsOf(cost int) float64 { return odds[costliest+min(max(cost, -costliest), costliest)] }

// move takes an operation out of the order, and puts it back at a place that is
// drawn by its odds. An indeterminate one may be left out, or be brought near the time focus.
func (r *repairer) move(op int32, focus float64) {
	s, own := r.spans[op], r.of(op)
	was, reach := own[0].at, r.reach
	for r.rng.IntN(4) == 0 {
		reach *= 2
	}
	if !s.optional {
		focus, reach = was, 32*reach
	} else if was != absent && r.rng.IntN(2) == 0 {
		focus = was
	}
	from, to := max(s.from, focus-reach), min(s.to, focus+reach)
	if from >= to {
		return
	}
	costWas := r.lift(op, from, to)
	inside := r.survey(own, from, to)
	staying, leaving := 0.0, 0.0
	if was != absent && (was < from || was > to) {
		staying = 4 * oddsOf(costWas)
	}
	if s.optional {
		leaving = 10 * r.reach // so that one which mends nothing is soon free for where it does
	}
	at := was
	switch x := r.rng.Float64() * (inside + staying + leaving); {
	case x < inside:
		g := r.gaps[sort.Search(len(r.gaps)-1, func(i int) bool { return r.gaps[i].odds > x })]
		if t := g.from + (g.to-g.from)*r.rng.Float64(); t > g.from && t < g.to {
			at = t
		}
	case x >= inside+staying && s.optional:
		at = absent
	}
	for n := 0; n < len(own) && at != absent; n++ {
		after := own[n].prev
		if at != was {
			after = r.before(r.cursors[n], at, r.meter)
		}
		if r.spelling != nil {
			_, own[n].touch = r.place(&own[n], after, r.links[after].next)
		}
		r.insert(r.first[op]+int32(n), after, at)
	}
}

// lift takes an operation out, and sets a cursor at the time from in each of its lanes. It returns the cost of its old place.
func (r *repairer) lift(op int32, from, to float64) (cost int) {
	r.cursors = r.cursors[:0]
	for i := r.first[op]; i < r.first[op+1]; i++ {
		l := &r.links[i]
		start, was := l.prev, l.at
		if was != absent {
			cost += r.cost(l, l.prev, l.next)
			r.remove(i)
		}
		if (was < from || was > to) && r.spans[op].optional {
			start = r.near(l.key, from)
		}
		r.cursors = append(r.cursors, r.before(start, from, r.meter))
	}
	return cost
}

// survey lists the gaps between two times in the lanes of some links, and returns the sum of their odds.
func (r *repairer) survey(own []link, from, to float64) (total float64) {
	r.gaps, r.costs = r.gaps[:0], r.costs[:0]
	cost := 0
	for n, c := range r.cursors {
		r.costs = append(r.costs, r.cost(&own[n], c, r.links[c].next))
		cost += r.costs[n]
	}
	for at := from; at < to; {
		soonest, end := -1, to
		for n, c := range r.cursors {
			if t := r.links[r.links[c].next].at; t < end {
				soonest, end = n, t
			}
		}
		total += (end - at) * oddsOf(cost)
		r.gaps, at = append(r.gaps, gap{at, end, total}), end
		if soonest >= 0 {
			next := r.links[r.cursors[soonest]].next
			here := r.cost(&own[soonest], next, r.links[next].next)
			cost += here - r.costs[soonest]
			r.cursors[soonest], r.costs[soonest] = next, here
		}
	}
	r.meter.steps += int64(len(r.gaps)*len(own)/8 + 2*len(own))
	return total
}

// cost returns how much more is broken if l stands between two links.
func (r *repairer) cost(l *link, prev, next int32) int {
	if r.spelling != nil {
		cost, _ := r.place(l, prev, next)
		return cost
	}
	before, after := r.links[prev].leaves, &r.links[next]
	return int(l.weight)*breaks(before, l.needs) + int(after.weight)*(breaks(l.leaves, after.needs)-breaks(before, after.needs))
}
