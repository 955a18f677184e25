// Package itinerant holds the built-in agents and the workloads that launch
// them. Each client launches one agent and leaves. Nobody waits for an agent's
// answer, so what became of it is read from the history and the places' ledgers.
package itinerant

import (
	"math/rand/v2"
	"strconv"
	"time"

	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/nodes/agent"
	"github.com/shakedown-testbed/shakedown/workloads"
)

// Workloads returns the agent workloads. A plan's rate is in agents a second.
// They follow the system's options stages and stage-time, if it has them.
func Workloads() []workloads.Workload {
	return []workloads.Workload{
		launcher("tour", "agents that leave an effect at each stop of a random itinerary, with revisits", newTour),
		launcher("fanout", "agents that spawn others and checkpoint", newFanout),
		launcher("license", "agents that check each host's license, update its files and report home", newLicense),
	}
}

// Actions returns the code of the agents that Workloads launch.
func Actions() agent.Library {
	return agent.Library{
		tourStop: stop, tourSkip: skip,

		fanoutMove: ending(agent.Move), fanoutCheckpoint: ending(agent.Checkpoint),
		fanoutSpawn: branch, fanoutExit: ending(agent.Exit),

		licenseLaunch: launch, licenseVisit: visit, licenseUnavailable: unavailable,
		licenseUpdate: update, licenseInterrupted: interrupted, licenseAlert: alert, licenseReport: report,
	}
}

// launcher returns a workload whose clients each launch an agent. The node that
// a client goes to is its agent's origin and rally point.
func launcher(name, about string, pack func(workloads.Turn, *agent.Briefcase)) workloads.Workload {
	return workloads.Workload{
		Name: name, About: about, Model: history.AgentModel,
		Clients: arrivals,
		Next: func(turn workloads.Turn) history.Call {
			b := &agent.Briefcase{
				ID:         "a" + strconv.Itoa(turn.Client.ID.Number()),
				RallyPoint: []history.ID{turn.Client.Node},
				Folders:    map[string]history.Value{workFolder: history.Int(int64(stageTime(turn.Plan)))},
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

// travelling reports whether an agent that was launched has not ended, or any
// live node holds one.
func travelling(h *history.History) bool {
	ended := map[string]bool{}
	holders := map[string]history.NodeSet{}
	for i := range h.Events {
		switch e := &h.Events[i]; e.Kind {
		case history.AgentEnd:
			ended[e.Agent] = true
		case history.AgentHold:
			holders[e.Agent] |= history.SetOf(e.Node)
		case history.AgentRelease:
			if holders[e.Agent] &^= history.SetOf(e.Node); holders[e.Agent] == 0 {
				delete(holders, e.Agent)
			}
		case history.Down:
			for name := range holders {
				if holders[name] &^= history.SetOf(e.Node); holders[name] == 0 {
					delete(holders, name)
				}
			}
		}
	}
	for i := range h.Ops {
		if op := &h.Ops[i]; op.F == history.Launch && op.Outcome == history.OK && !ended[op.Key] {
			return true
		}
	}
	return len(holders) > 0
}

// workFolder holds how long the agent works at each stop, in nanoseconds.
const workFolder = "work"

func stageTime(plan *history.Plan) time.Duration {
	if d, err := time.ParseDuration(plan.Options["stage-time"]); err == nil {
		return d
	}
	return 100 * time.Millisecond
}

// work takes the agent's time for one stop, and then goes on.
func work(c agent.Context, then agent.Action) agent.Next {
	d, _ := c.Briefcase().Folders[workFolder].AsInt()
	return agent.Work(time.Duration(d), then)
}

// workThenEffect works at once, but leaves its effect only when the step before it is safe.
func workThenEffect(c agent.Context, effect string, then agent.Action) agent.Next {
	return work(c, func(agent.Context) agent.Next {
		return agent.WaitStable(func(c agent.Context) agent.Next {
			c.Effect(effect)
			return then(c)
		})
	})
}

// elsewhere picks a node other than the given one, if there is any.
func elsewhere(turn workloads.Turn, not history.ID) history.ID {
	n := turn.Plan.Nodes
	if n == 1 {
		return not
	}
	return history.ID((int(not)+turn.Rand.IntN(n-1))%n + 1)
}
