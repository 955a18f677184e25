package models

// Grouping sorts operations, which are added in order, by their keys.
type Grouping[K comparable] struct {
	Names  []K // in order of first use
	number map[K]int32
	sizes  []int32
	keyOf  []int32 // by operation; -1 for one that is left out
}

// NewGrouping returns a grouping with room for so many operations.
func NewGrouping[K comparable](ops int) *Grouping[K] {
	return &Grouping[K]{number: map[K]int32{}, keyOf: make([]int32, 0, ops)}
}

// Skip leaves the next operation out.
func (g *Grouping[K]) Skip() { g.keyOf = append(g.keyOf, -1) }

// Add gives the next operation its key.
func (g *Grouping[K]) Add(key K) {
	n, ok := g.number[key]
	if !ok {
		n = int32(len(g.Names))
		g.number[key], g.Names, g.sizes = n, append(g.Names, key), append(g.sizes, 0)
	}
	g.sizes[n]++
	g.keyOf = append(g.keyOf, n)
}

// Groups returns the operations of each key.
func (g *Grouping[K]) Groups() [][]int32 {
	groups, room := make([][]int32, len(g.Names)), make([]int32, len(g.keyOf))
	for n, size := range g.sizes {
		groups[n], room = room[:0:size], room[size:]
	}
	for op, n := range g.keyOf {
		if n >= 0 {
			groups[n] = append(groups[n], int32(op))
		}
	}
	return groups
}
