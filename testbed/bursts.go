package testbed

import (
	"cmp"
	"slices"
	"time"

	"github.com/shakedown-testbed/shakedown/history"
)

// A burst is a client that keeps a server busy from just before a quick kill until about half a second later, by when that has landed.
const (
	quickKill  = 100 * time.Millisecond
	burstLead  = 50 * time.Millisecond
	burstOps   = 100
	burstThink = 3 * time.Millisecond
)

// withBursts returns the plan's clients and a burst for each quick kill. Clients
// come in groups with idle time between, and a real server has no marks to aim
// at. One that is idle when it dies has no acknowledged write still in a buffer.
func withBursts(plan *history.Plan) []history.Client {
	clients := slices.Clone(plan.Clients)
	for _, f := range plan.Faults {
		if f.Kind != history.Kill || f.For > quickKill || len(plan.Clients) == 0 {
			continue
		}
		next, _ := slices.BinarySearchFunc(plan.Clients, f.At, func(c history.Client, at time.Duration) int { return cmp.Compare(c.At, at) })
		clients = append(clients, history.Client{
			At: max(f.At-burstLead, 0), Node: f.Order[0], Ops: burstOps, Key: plan.Clients[max(next-1, 0)].Key, Think: burstThink,
		})
	}
	slices.SortStableFunc(clients, func(a, b history.Client) int { return cmp.Compare(a.At, b.At) })
	for i := range clients {
		clients[i].ID = history.ClientID(i + 1)
	}
	return clients
}
