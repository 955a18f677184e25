package itinerant

import (
	"math/rand/v2"
	"strconv"
	"time"

	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/nodes/agent"
	"github.com/shakedown-testbed/shakedown/workloads"
)

// Workload returns a workload whose clients each launch an agent of your own.
// The function pack gets a briefcase that has an ID, and the client's node as its
// rally point. It adds the Code, and the Host list of the moves: the first action
// runs on the client's node.
func Workload(name, about string, pack func(workloads.Turn, *agent.Briefcase)) workloads.Workload {
	return workloads.Workload{
		Name: name, About: about, Model: history.AgentModel,
		Clients: arrivals,
		Next: func(turn workloads.Turn) history.Call {
			b := &agent.Briefcase{
				ID:         "a" + strconv.Itoa(turn.Client.ID.Number()),
				RallyPoint: []history.ID{turn.Client.Node},
				Folders:    map[string]history.Value{},
			}
			if turn.Seq > 1 {
				b.ID += "-" + strconv.Itoa(int(turn.Seq))
			}
			pack(turn, b)
			return b.Launch()
		},
		Probe:   history.Call{F: history.Ping},
		Busy:    travelling,
		Inspect: true,
	}
}

// arrivals plans a Poisson stream of clients, the first at once. They go to a
// node that the contract spares, if there is one.
func arrivals(plan *history.Plan, rng *rand.Rand) []history.Client {
	var clients []history.Client
	for at := 0.0; at < plan.Duration.Seconds(); at += rng.ExpFloat64() / plan.Rate {
		origin := plan.Contract.Spared.First()
		if origin == 0 {
			origin = history.ID(1 + rng.IntN(plan.Nodes))
		}
		clients = append(clients, history.Client{
			ID: history.ClientID(len(clients) + 1), At: time.Duration(at * float64(time.Second)), Node: origin, Ops: 1,
		})
	}
	return clients
}
