package linear

import "math/bits"

// anyValue is the content of a register that matches every read.
const anyValue int32 = -1

// store gives each state of a group of registers a number. A state is a binary
// tree with the registers as leaves, and equal subtrees have equal numbers, so
// a write costs a few nodes however many registers there are.
type store struct {
	txns   []transaction
	starts []int32 // by register
	height int
	nodes  [][2]int32
	number map[[2]int32]int32
}

type transaction struct {
	reads, writes []Cell // by key
	keys          uint64 // a bit for each key, modulo 64
}

func newStore(keys int) *store {
	return &store{height: bits.Len(uint(keys - 1)), number: map[[2]int32]int32{}}
}

func (s *store) bytes() int { return 56 * len(s.nodes) }

func (s *store) node(children [2]int32) int32 {
	n, ok := s.number[children]
	if !ok {
		n = int32(len(s.nodes))
		s.number[children] = n
		s.nodes = append(s.nodes, children)
	}
	return n
}

// uniform returns the state in which every register holds value.
func (s *store) uniform(value int32) int32 {
	for range s.height {
		value = s.node([2]int32{value, value})
	}
	return value
}

func (s *store) set(tree int32, height int, c Cell) int32 {
	if height == 0 {
		return c.Value
	}
	children, side := s.nodes[tree], c.Key>>(height-1)&1
	child := s.set(children[side], height-1, c)
	if child == children[side] {
		return tree
	}
	children[side] = child
	return s.node(children)
}

func (s *store) get(tree, key int32) int32 {
	for level := s.height - 1; level >= 0; level-- {
		tree = s.nodes[tree][key>>level&1]
	}
	return tree
}

func (s *store) matches(txn, state int32) bool {
	for _, c := range s.txns[txn].reads {
		if value := s.get(state, c.Key); value != c.Value && value != anyValue {
			return false
		}
	}
	return true
}

func (s *store) apply(txn, state int32) (int32, bool) {
	if !s.matches(txn, state) {
		return 0, false
	}
	for _, c := range s.txns[txn].writes {
		state = s.set(state, s.height, c)
	}
	return state, true
}
