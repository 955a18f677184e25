package linear

import (
	"math"
	"sort"
)

// link is a touch at its place in the order of its register.
type link struct {
	touch
	op         int32 // -1 at the ends of a lane
	prev, next int32
	broken     int32 // its place in lanes.broken, counted from 1
	weight     int32 // how much it counts when it is broken
	at         float64
}

// lanes is one order of some operations, legal or not, as a list for each register.
//
// A link is broken if the one before it leaves another value than it needs. A
// read leaves what it claims to have read, so a missing write breaks one link
// however many reads follow, and the cost of a move depends on neighbours alone.
type lanes struct {
	links []link  // two ends for each register, and then those of each operation
	first []int32 // by operation, with one more at the end: its first link
	// anchors holds, for each register, the links that are always in its lane, in their first order.
	anchors [][]anchor
	broken  []int32
}

type anchor struct {
	at   float64 // where it first stood
	link int32
}

// absent is the time of an operation that is left out.
const absent = -1

func (l *lanes) of(op int32) []link { return l.links[l.first[op]:l.first[op+1]] }

// baseWeight is what a broken link counts for at first.
const baseWeight = 4

func (l *link) beside(back bool) int32 {
	if back {
		return l.prev
	}
	return l.next
}

// open makes an empty lane for each register, and links that are in none.
func (l *lanes) open(c *cells) {
	l.links, l.anchors = make([]link, 0, 2*len(c.starts)+len(c.all)), make([][]anchor, len(c.starts))
	sizes := make([]int, len(c.starts))
	for _, t := range c.all {
		sizes[t.key]++
	}
	for i, value := range c.starts {
		key := int32(i)
		l.anchors[key] = append(make([]anchor, 0, 1+sizes[key]), anchor{math.Inf(-1), 2 * key})
		l.links = append(l.links,
			link{touch: touch{key: key, needs: anyValue, leaves: value}, op: -1, next: 2*key + 1, at: math.Inf(-1)},
			link{touch: touch{key: key, needs: anyValue}, op: -1, prev: 2 * key, at: math.Inf(1)})
	}
	l.first = append(make([]int32, 0, len(c.ops)+1), int32(len(l.links)))
	for op := range int32(len(c.ops)) {
		for _, t := range c.touches(op) {
			l.links = append(l.links, link{touch: t, op: op, weight: baseWeight, at: absent})
		}
		l.first = append(l.first, int32(len(l.links)))
	}
}

// append puts an operation that is never left out at the end of its lanes.
func (l *lanes) append(op int32, at float64) {
	for i := l.first[op]; i < l.first[op+1]; i++ {
		key := l.links[i].key
		l.insert(i, l.links[2*key+1].prev, at)
		l.anchors[key] = append(l.anchors[key], anchor{at, i})
	}
}

func breaks(leaves, needs int32) int {
	if needs != leaves && needs != anyValue {
		return 1
	}
	return 0
}

// near returns a link of the register's lane that is not far from a time.
func (l *lanes) near(key int32, at float64) int32 {
	a := l.anchors[key]
	return a[sort.Search(len(a), func(i int) bool { return a[i].at >= at })-1].link
}

// before walks from a link to the last in its lane that is not after a time. It counts its steps.
func (l *lanes) before(i int32, at float64, m *meter) int32 {
	steps := int64(0)
	for ; l.links[i].at > at; steps++ {
		i = l.links[i].prev
	}
	for ; l.links[l.links[i].next].at <= at; steps++ {
		i = l.links[i].next
	}
	m.steps += steps / 8
	return i
}

func (l *lanes) insert(i, after int32, at float64) {
	n := &l.links[i]
	n.prev, n.next, n.at = after, l.links[after].next, at
	l.links[after].next, l.links[n.next].prev = i, i
	l.review(i)
	l.review(n.next)
}

// remove leaves in the link's prev one that is still in the lane.
func (l *lanes) remove(i int32) {
	n := &l.links[i]
	l.links[n.prev].next, l.links[n.next].prev, n.at = n.next, n.prev, absent
	l.review(i)
	l.review(n.next)
}

// review keeps the list of broken links true of one link.
func (l *lanes) review(i int32) {
	n := &l.links[i]
	switch broken := n.at != absent && breaks(l.links[n.prev].leaves, n.needs) > 0; {
	case broken && n.broken == 0:
		l.broken = append(l.broken, i)
		n.broken = int32(len(l.broken))
	case !broken && n.broken > 0:
		last := l.broken[len(l.broken)-1]
		l.broken[n.broken-1], l.links[last].broken = last, n.broken
		l.broken, n.broken = l.broken[:len(l.broken)-1], 0
	}
}
