package explore

import (
	"math/rand/v2"
	"slices"
	"time"

	"github.com/shakedown-testbed/shakedown/history"
)

// taste is one trial's way of choosing, drawn anew each time so that trials are not all average.
type taste struct {
	kinds  []history.FaultKind // repeated, as their weights
	acts   int
	gap    float64 // the mean of what the nodes do between two acts
	atOnce int     // faults in force; one more lifts the oldest
	brief  float64 // the share of faults that are over before a time-out could notice
	rests  float64 // the share of faults after which it waits until they end, or may have been noticed
	crowd  int     // the most clients in one time-out
	echoes float64 // the share of faults that it repeats when their site comes again
	lifts  float64 // the share of acts that only lift a fault
	busy   float64 // the chance that a client comes with an act
	leaves float64 // the share of clients that do not send twice
	ops    int     // the most requests of a client
	// Only the sites whose hash under salt is below focus draw the director, so that it comes back to the same few.
	salt, focus uint64
	slow        bool // it waits long at times, for the timers that clean up
}

// pull is how often a kind is drawn. Those that can take a node out come first.
func pull(kind history.FaultKind) int {
	switch kind {
	case history.Kill:
		return 8
	case history.Partition:
		return 6
	case history.AgentCrash:
		return 3
	case history.Pause:
		return 2
	default:
		return 1
	}
}

func drawTaste(s *Setting, rng *rand.Rand) taste {
	t := taste{
		acts:   pick(rng, 3, 6, 9, 15),
		gap:    pick(rng, 2.5, 6, 6, 16, 16, 40, 40),
		atOnce: pick(rng, 1, 1, 2, 2, 3, s.Plan.Nodes),
		brief:  pick(rng, 0.1, 0.3, 0.7),
		rests:  pick(rng, 0.25, 0.5, 0.8),
		crowd:  pick(rng, 1, 1, 2, 3),
		echoes: pick(rng, 0, 0.15, 0.6),
		lifts:  pick(rng, 0.1, 0.3),
		busy:   pick(rng, 0.05, 0.25, 0.5),
		leaves: pick(rng, 0.1, 0.5, 0.9),
		ops:    pick(rng, 1, 1, 1, 2, 2, 3, 8),
		salt:   rng.Uint64() | 1,
		focus:  pick[uint64](rng, 16, 16, 6, 3),
		slow:   rng.IntN(50) == 0,
	}
	for kinds := slices.Concat(s.Kinds, s.Mild); len(t.kinds) == 0 && len(kinds) > 0; {
		for _, kind := range kinds {
			if n := pull(kind); rng.IntN(n+2) < n {
				t.kinds = append(t.kinds, slices.Repeat([]history.FaultKind{kind}, max(n/2, 1)*pick(rng, 1, 1, 3))...)
			}
		}
	}
	return t
}

// patience returns how long to wait for a moment: mostly, until a failure has been noticed and dealt with.
func (d *Director) patience() time.Duration {
	if d.slow && d.rng.IntN(4) == 0 {
		return between(d.rng, 0, (d.plan.Duration-d.c.PlanTime())*3/4)
	}
	if d.rng.IntN(6) == 0 {
		return logUniform(d.rng, ms, d.pace())
	}
	return between(d.rng, d.pace(), 3*d.pace())
}

// length returns how long a fault lasts unless it is lifted.
func (d *Director) length() time.Duration {
	switch {
	case d.rng.Float64() < d.brief:
		return logUniform(d.rng, ms, max(d.pace()/4, 2*ms)).Truncate(ms)
	case d.rng.IntN(4) == 0:
		return between(d.rng, d.pace()/4, 3*d.pace()/2).Truncate(ms) // a race with its detection
	}
	return pick(d.rng, between(d.rng, 2*d.pace(), 6*d.pace()).Truncate(ms), d.plan.Duration)
}
