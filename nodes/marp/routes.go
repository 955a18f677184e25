package marp

import (
	"cmp"
	"slices"
	"time"

	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/nodes"
)

// routes is a server's routing table. The cost of sending an agent to a server
// is the smoothed time that the server has taken to welcome one.
type routes struct {
	self  nodes.ID
	cost  []time.Duration // by server; zero until measured, so that each gets tried
	limit time.Duration
}

func newRoutes(cfg nodes.Config, limit time.Duration) routes {
	return routes{self: cfg.Self, cost: make([]time.Duration, cfg.Nodes+1), limit: limit}
}

func (r routes) measure(server nodes.ID, took time.Duration) {
	took = min(max(took, 0), r.limit) // the clock may have jumped
	r.cost[server] = (cmp.Or(r.cost[server], took) + took) / 2
}

// sort puts the cheapest server first, and those out of reach last. Servers of
// equal cost follow on from this one, round the ring.
func (r routes) sort(servers []nodes.ID, reachable history.NodeSet) {
	cost := func(id nodes.ID) time.Duration {
		if !reachable.Has(id) {
			return history.Forever
		}
		return r.cost[id]
	}
	ahead := func(id nodes.ID) int { return (int(id-r.self) + len(r.cost)) % len(r.cost) }
	slices.SortFunc(servers, func(a, b nodes.ID) int {
		return cmp.Or(cmp.Compare(cost(a), cost(b)), cmp.Compare(ahead(a), ahead(b)))
	})
}
