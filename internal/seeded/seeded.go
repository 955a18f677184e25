// Package seeded derives random streams from a run's seed. Every part of a run
// has a stream of its own, so that removing one fault or one client does not
// reshuffle what the others draw.
package seeded

import "math/rand/v2"

// Stream returns the stream of the named part. The numbers tell apart parts of
// the same kind, such as a node and its incarnation.
func Stream(seed int64, part string, n ...int) *rand.Rand {
	key := Key(seed, part, n...)
	both := new(struct { // in one allocation, as every client has a stream
		rand.Rand
		source rand.PCG
	})
	both.source.Seed(key, Mix(key, 1))
	both.Rand = *rand.New(&both.source)
	return &both.Rand
}

// Key returns the number that a part's stream is made from.
func Key(seed int64, part string, n ...int) uint64 {
	key := MixText(Mix(0, uint64(seed)), part)
	for _, number := range n {
		key = Mix(key, uint64(number))
	}
	return key
}

// Mix folds x into the hash h.
func Mix(h, x uint64) uint64 {
	h = (h ^ x) + 0x9e3779b97f4a7c15
	h = (h ^ h>>32) * 0xd6e8feb86659fd93
	h = (h ^ h>>32) * 0xd6e8feb86659fd93
	return h ^ h>>32
}

// MixText folds text into the hash h.
func MixText(h uint64, text string) uint64 {
	word := uint64(len(text))
	for i := range len(text) {
		if i%7 == 6 {
			h, word = Mix(h, word), 0
		}
		word = word<<8 | uint64(text[i])
	}
	return Mix(h, word)
}
