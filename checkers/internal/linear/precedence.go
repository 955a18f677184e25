package linear

import (
	"cmp"
	"math/bits"
	"slices"
)

// set is a set of nodes, as a row of bits.
type set []uint64

func (s set) has(i int32) bool { return s[i>>6]>>(i&63)&1 != 0 }
func (s set) add(i int32)      { s[i>>6] |= 1 << (i & 63) }
func (s set) drop(i int32)     { s[i>>6] &^= 1 << (i & 63) }

func (s set) join(other set) {
	for w, word := range other {
		s[w] |= word
	}
}

// each yields the members in ascending order.
func (s set) each(yield func(int32) bool) {
	for w, word := range s {
		for ; word != 0; word &= word - 1 {
			if !yield(int32(w<<6 | bits.TrailingZeros64(word))) {
				return
			}
		}
	}
}

// table is a number of sets of one size.
type table struct {
	words int
	bits  []uint64
}

func (t *table) reset(rows, nodes int) {
	t.words = (nodes + 63) / 64
	t.bits = filled(t.bits, rows*t.words, 0)
}

func (t *table) row(i int32) set { return t.bits[int(i)*t.words:][:t.words] }

// node is an operation, or something that stands for several, in a precedence.
type node struct {
	op        int32 // -1 for all that wrote one value before the excerpt
	call, end int64
}

// precedence is which nodes are known to come before which. It is kept transitive.
type precedence struct {
	before, after table // by node
	scratch       table
	order         []int32
}

// start puts nodes, which are in order of call, in the order of real time.
func (p *precedence) start(nodes []node) {
	n := len(nodes)
	p.before.reset(n, n)
	p.after.reset(n, n)
	p.scratch.reset(2, n)
	p.order = p.order[:0]
	for i := range int32(n) {
		p.order = append(p.order, i)
	}
	slices.SortFunc(p.order, func(a, b int32) int { return cmp.Compare(nodes[a].end, nodes[b].end) })
	ended, next := p.scratch.row(0), 0
	for i := range nodes {
		for ; nodes[p.order[next]].end < nodes[i].call; next++ {
			ended.add(p.order[next])
		}
		copy(p.before.row(int32(i)), ended)
	}
	later, next := p.scratch.row(1), n-1
	for _, i := range slices.Backward(p.order) {
		for ; nodes[next].call > nodes[i].end; next-- {
			later.add(int32(next))
		}
		copy(p.after.row(i), later)
	}
}

func (p *precedence) precedes(a, b int32) bool { return p.after.row(a).has(b) }

// put makes a come before b, which must not be known to come before it. It returns the work that this took.
func (p *precedence) put(a, b int32) (steps int) {
	early, late := p.scratch.row(0), p.scratch.row(1)
	for w := range early {
		early[w] = p.before.row(a)[w] &^ p.before.row(b)[w]
		late[w] = p.after.row(b)[w] &^ p.after.row(a)[w]
	}
	early.add(a)
	late.add(b)
	for i := range early.each {
		p.after.row(i).join(late)
		steps++
	}
	for i := range late.each {
		p.before.row(i).join(early)
		steps++
	}
	return steps * (1 + len(early)/16)
}
