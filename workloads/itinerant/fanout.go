package itinerant

import (
	"slices"

	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/nodes/agent"
	"github.com/shakedown-testbed/shakedown/workloads"
)

// Each action of a fanout is named for the operation that ends it, and is its own recovery.
const (
	fanoutMove       = "fanout.move"
	fanoutSpawn      = "fanout.spawn"
	fanoutCheckpoint = "fanout.checkpoint"
	fanoutExit       = "fanout.exit"
	// branchFolder lists the hosts of the agent to be spawned.
	branchFolder = "branch"
)

// newFanout plans figure 1 of the NAP paper, on random hosts. An agent moves from
// H1 to H2, spawns another, moves to H3 and checkpoints. The other goes to H4,
// to H5 and back to H4.
func newFanout(turn workloads.Turn, b *agent.Briefcase) {
	h2 := elsewhere(turn, turn.Client.Node)
	h3, h4 := elsewhere(turn, h2), elsewhere(turn, h2)
	h5 := elsewhere(turn, h4)
	b.Host = []history.ID{h2, h3}
	b.Code = []string{fanoutMove, fanoutSpawn, fanoutMove, fanoutCheckpoint, fanoutExit}
	b.Recovery = slices.Clone(b.Code)
	b.Folders[branchFolder] = hostList(h4, h5, h4)
}

// ending returns an action that signs in, works, leaves an effect, signs out and ends with op.
func ending(op func() agent.Next) agent.Action {
	return func(c agent.Context) agent.Next {
		sign(c, "arrivals")
		return workThenEffect(c, "worked", func(c agent.Context) agent.Next {
			sign(c, "departures")
			return op()
		})
	}
}

func branch(c agent.Context) agent.Next {
	return workThenEffect(c, "branched", func(c agent.Context) agent.Next {
		child := c.Briefcase().Clone()
		child.Host = hostsIn(child.Folders[branchFolder])
		child.Code = []string{fanoutMove, fanoutMove, fanoutExit}
		child.Recovery = child.Code
		return agent.Spawn(child)
	})
}

func hostList(hosts ...history.ID) history.Value {
	items := make([]history.Value, len(hosts))
	for i, host := range hosts {
		items[i] = history.Int(int64(host))
	}
	return history.List(items...)
}

func hostsIn(list history.Value) []history.ID {
	var hosts []history.ID
	for _, item := range list.Items() {
		host, _ := item.AsInt()
		hosts = append(hosts, history.ID(host))
	}
	return hosts
}
