package workloads

import (
	"math/rand/v2"
	"time"

	"github.com/shakedown-testbed/shakedown/history"
)

const (
	maxRequests = 20 // of one agent
	maxGroup    = 4  // agents that arrive together
	// opsPerKey is how many operations go by before agents move on to the next
	// key. A short history for each key keeps the check of linearizability cheap.
	opsPerKey = 30
	// About one group in raceEvery races, for at least a read, a write, a read and a swap.
	raceEvery  = 5
	minRaceOps = 4
)

// Arrivals plans agents that make 1 to 20 requests each, at the plan's rate
// overall. They come in small groups: at a usual rate, agents that came alone
// would seldom overlap, and a history with no overlap tests little.
func Arrivals(plan *history.Plan, rng *rand.Rand) []history.Client {
	const opsPerGroup = (1 + maxRequests) / 2.0 * (1 + maxGroup) / 2.0
	meanGap := opsPerGroup / plan.Rate * float64(time.Second)
	var clients []history.Client
	groups := 0 // since the last race
	// The first group comes early, so that even a short or slow run has one.
	at := time.Duration(rng.Float64() * min(meanGap, float64(plan.Duration)/10))
	for ; at < plan.Duration; at += time.Duration(rng.ExpFloat64() * meanGap) {
		group := len(clients)
		for range 1 + rng.IntN(maxGroup) {
			if at += time.Duration(rng.Int64N(int64(min(time.Millisecond, time.Duration(meanGap/20)+1)))); at >= plan.Duration {
				break
			}
			c := history.Client{
				ID: history.ClientID(len(clients) + 1), At: at.Truncate(time.Microsecond), Node: history.ID(1 + rng.IntN(plan.Nodes)),
				Ops: 1 + rng.IntN(maxRequests), Key: int(at.Seconds() * plan.Rate / opsPerKey),
			}
			if rng.IntN(2) == 0 {
				c.Think = time.Duration(1+rng.IntN(30)) * time.Millisecond
			}
			// A few give up, so that histories have operations that may or may not have happened.
			if rng.IntN(10) == 0 {
				c.Patience = 1 + rng.IntN(2)
			}
			clients = append(clients, c)
		}
		if groups++; len(clients)-group > 1 && groups >= raceEvery {
			groups = 0
			race(clients[group:])
		}
	}
	return clients
}

// race makes rivals of a group, which keeps about its number of requests.
func race(group []history.Client) {
	ops := 0
	for _, c := range group {
		ops += c.Ops
	}
	for i := range group {
		c := &group[i]
		c.Race, c.Key, c.Think, c.Ops = true, group[0].Key, 0, max(ops/len(group), minRaceOps)
	}
}
