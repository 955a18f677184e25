package lab

import (
	"math/rand/v2"
	"time"

	"github.com/shakedown-testbed/shakedown/history"
)

// Poisson returns clients that arrive as a Poisson process, perSecond of them
// on average for the plan's duration. Each goes to a random node and makes one
// request; change their other fields to suit.
func Poisson(plan *history.Plan, rng *rand.Rand, perSecond float64) []history.Client {
	gap := func() time.Duration { return time.Duration(rng.ExpFloat64() / perSecond * float64(time.Second)) }
	var clients []history.Client
	for at := gap(); at < plan.Duration; at += gap() {
		// A fraction, not IntN: the same draws then serve every size of cluster.
		node := history.ID(1 + int(rng.Float64()*float64(plan.Nodes)))
		clients = append(clients, history.Client{ID: history.ClientID(len(clients) + 1), At: at, Node: node, Ops: 1})
	}
	return clients
}

// Milliseconds returns d in the unit that the papers use.
func Milliseconds(d time.Duration) float64 { return float64(d) / float64(time.Millisecond) }
