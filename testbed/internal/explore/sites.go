package explore

import (
	"math"
	"time"
)

// A site is a kind of moment at which the director can act: a mark, or the end
// of a handler, known by what it was given and what it sent.
const siteSlots = 1 << 11

// reweighEvery is how many trials share one set of weights.
const reweighEvery = 128

// maxWeight is that of a site where the director has never acted, against 1 for an average one.
const maxWeight = 6

// weights say how much each site draws the director. They are never changed once made.
type weights [siteSlots]float32

// blow is one act at a site.
type blow struct {
	site uint16
	at   time.Duration
}

// sites learns where to send the director: where it has seldom acted, or it
// would nearly always do so in the first steps of a common task; and where its
// acts have been followed by rare things.
type sites struct {
	struck  [siteSlots]float64
	yield   [siteSlots]float64
	weights *weights
}

// learn credits each blow with the rarest feature that came after it and before the next.
func (s *sites) learn(o Outcome, c *corpus) {
	seen := o.seen
	for i, b := range o.struck {
		rarity := 0.0
		for ; len(seen) > 0 && (i+1 == len(o.struck) || seen[0].at <= o.struck[i+1].at); seen = seen[1:] {
			if f := seen[0]; f.at > b.at && (f.class == siteClass || f.class == pathClass) {
				rarity = max(rarity, c.rarity(f.slot))
			}
		}
		s.struck[b.site]++
		s.yield[b.site] += rarity
	}
}

func (s *sites) current(trial int) *weights {
	if trial%reweighEvery != 0 {
		return s.weights
	}
	struck, yield, known := 1.0, 1.0, 1.0
	for i, n := range s.struck {
		if n > 0 {
			struck, yield, known = struck+n, yield+s.yield[i], known+1
		}
	}
	const prior = 10 // blows of the mean yield, which every site is taken to have had
	mean := yield / struck
	s.weights = new(weights)
	for i, n := range s.struck {
		worth := (s.yield[i] + prior*mean) / (n + prior) / mean
		s.weights[i] = float32(min(math.Pow(struck/known/(n+1)*worth*worth, 0.7), maxWeight))
	}
	return s.weights
}
