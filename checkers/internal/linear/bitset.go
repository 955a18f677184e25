package linear

import "math/bits"

// MaxInFlight is how many definite operations on one object the search can have in flight at once.
const MaxInFlight = 64 * 64

// bitset is a set of slots. The search is compiled once for each size, so the
// usual history pays for one word.
type bitset interface {
	[1]uint64 | [4]uint64 | [64]uint64
}

func has[B bitset](b B, slot int32) bool { return b[slot>>6]>>(slot&63)&1 != 0 }

func with[B bitset](b B, slot int32) B {
	b[slot>>6] |= 1 << (slot & 63)
	return b
}

func without[B bitset](b B, slot int32) B {
	b[slot>>6] &^= 1 << (slot & 63)
	return b
}

func and[B bitset](a, b B) B {
	for i := range len(a) {
		a[i] &= b[i]
	}
	return a
}

func or[B bitset](a, b B) B {
	for i := range len(a) {
		a[i] |= b[i]
	}
	return a
}

func minus[B bitset](a, b B) B {
	for i := range len(a) {
		a[i] &^= b[i]
	}
	return a
}

func empty[B bitset](b B) bool {
	var none B
	return b == none
}

func size[B bitset](b B) int {
	n := 0
	for i := range len(b) {
		n += bits.OnesCount64(b[i])
	}
	return n
}

// pop returns the lowest slot of b, or -1, and the rest.
func pop[B bitset](b B) (int32, B) {
	for i := range len(b) {
		if word := b[i]; word != 0 {
			b[i] &= word - 1
			return int32(i<<6 | bits.TrailingZeros64(word)), b
		}
	}
	return -1, b
}
