package explore

import (
	"math"
	"math/rand/v2"
	"time"

	"github.com/shakedown-testbed/shakedown/history"
)

const ms = time.Millisecond

func pick[T any](rng *rand.Rand, items ...T) T { return items[rng.IntN(len(items))] }

// pickNode draws one of a set that is not empty.
func pickNode(rng *rand.Rand, nodes history.NodeSet) history.ID {
	for range rng.IntN(nodes.Len()) {
		nodes &^= history.SetOf(nodes.First())
	}
	return nodes.First()
}

// between draws a whole number of microseconds.
func between(rng *rand.Rand, least, most time.Duration) time.Duration {
	return (least + time.Duration(rng.Int64N(int64(max(most-least, 0))+1))).Truncate(time.Microsecond)
}

// logUniform is between, with every order of magnitude as likely as the next.
func logUniform(rng *rand.Rand, least, most time.Duration) time.Duration {
	return time.Duration(float64(least) * math.Pow(float64(most)/float64(least), rng.Float64())).Truncate(time.Microsecond)
}
