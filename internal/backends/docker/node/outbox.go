package node

import (
	"math/rand/v2"
	"time"

	"github.com/shakedown-testbed/shakedown/history"
)

// outbox holds messages to peers that have not left the process, oldest first.
type outbox []outgoing

type outgoing struct {
	to      history.ID
	message []byte
	stamp   time.Duration // the uptime at which the node sent it
	after   int64         // how many events the node had recorded by then
}

// split takes a random tail off each link, from none of its messages to all.
func (o outbox) split(rng *rand.Rand) (heads, tails outbox) {
	var keep [history.MaxNodes + 1]int
	for _, m := range o {
		keep[m.to]++
	}
	for to, count := range keep {
		if count > 0 {
			keep[to] = rng.IntN(count + 1)
		}
	}
	for _, m := range o {
		if keep[m.to]--; keep[m.to] >= 0 {
			heads = append(heads, m)
		} else {
			tails = append(tails, m)
		}
	}
	return heads, tails
}
