package nemesis

import (
	"math"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/shakedown-testbed/shakedown/history"
)

// mix is one seed's taste in faults. Seeds that all drew from the same
// distribution would all be average, and a bug that needs three quick kills in
// a row, or no kills at all, would stay hidden (Groce et al., "Swarm Testing").
type mix struct {
	kinds  []history.FaultKind // repeated, as their weights
	shapes []history.Shape
	marks  []string

	calm      time.Duration // the mean gap between episodes
	pileOn    float64       // the chance that an episode has one more fault
	brief     float64       // the share of faults that are over before a time-out could notice
	atMark    float64
	atPrimary float64
	flapping  float64
}

func drawMix(rng *rand.Rand, t Target, kinds []history.FaultKind) mix {
	m := mix{
		calm:      pick(rng, 300*time.Millisecond, time.Second, 2*time.Second),
		pileOn:    pick(rng, 0.2, 0.5, 0.7),
		brief:     pick(rng, 0.1, 0.25, 0.5),
		atMark:    pick(rng, 0.2, 0.5, 0.8),
		atPrimary: pick(rng, 0.15, 0.4, 0.7),
		flapping:  pick(rng, 0, 0.1, 0.3),
		marks:     subset(rng, t.Marks, pick(rng, 0.25, 0.6, 1)),
	}
	if kept := subset(rng, kinds, 0.75); !t.Costly {
		kinds = kept
	}
	for _, kind := range kinds {
		m.kinds = append(m.kinds, slices.Repeat([]history.FaultKind{kind}, pick(rng, 1, 2, 4))...)
	}
	fitting := slices.DeleteFunc(slices.Clone(shapes), func(s history.Shape) bool { return t.Nodes < smallestCluster(s) })
	m.shapes = subset(rng, fitting, 0.6)
	return m
}

// subset keeps each item with probability p, and at least one.
func subset[T any](rng *rand.Rand, items []T, p float64) []T {
	if len(items) == 0 {
		return nil
	}
	var kept []T
	for _, item := range items {
		if rng.Float64() < p {
			kept = append(kept, item)
		}
	}
	if len(kept) == 0 {
		kept = append(kept, pick(rng, items...))
	}
	return kept
}

func pick[T any](rng *rand.Rand, items ...T) T { return items[rng.IntN(len(items))] }

// between draws a whole number of milliseconds, so that schedules read well.
func between(rng *rand.Rand, least, most time.Duration) time.Duration {
	return (least + time.Duration(rng.Int64N(int64(most-least)+1))).Truncate(time.Millisecond)
}

// share draws a number of two decimals.
func share(rng *rand.Rand, least, most float64) float64 {
	return math.Round((least+rng.Float64()*(most-least))*100) / 100
}
