package checkers

// grouping sorts operations, which are added in order, by their keys.
type grouping[K comparable] struct {
	names  []K // in order of first use
	number map[K]int32
	sizes  []int32
	keyOf  []int32 // by operation; -1 for one that is left out
}

func newGrouping[K comparable](ops int) *grouping[K] {
	return &grouping[K]{number: map[K]int32{}, keyOf: make([]int32, 0, ops)}
}

func (g *grouping[K]) skip() { g.keyOf = append(g.keyOf, -1) }

func (g *grouping[K]) add(key K) {
	n, ok := g.number[key]
	if !ok {
		n = int32(len(g.names))
		g.number[key], g.names, g.sizes = n, append(g.names, key), append(g.sizes, 0)
	}
	g.sizes[n]++
	g.keyOf = append(g.keyOf, n)
}

// groups returns the operations of each key.
func (g *grouping[K]) groups() [][]int32 {
	groups, room := make([][]int32, len(g.names)), make([]int32, len(g.keyOf))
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
