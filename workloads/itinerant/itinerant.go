// Package itinerant holds the built-in agents and the workloads that launch
// them. Each client launches one agent and leaves. Nobody waits for an agent's
// answer, so what became of it is read from the history and the places' ledgers.
package itinerant

import (
	"strconv"
	"strings"
	"time"

	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/nodes/agent"
	"github.com/shakedown-testbed/shakedown/workloads"
)

// Workloads returns the agent workloads. A plan's rate is in agents a second.
// They follow the system's options stages and stage-time, if it has them.
func Workloads() []workloads.Workload {
	return []workloads.Workload{
		Workload("tour", "agents that leave an effect at each stop of a random itinerary, with revisits", timed(newTour)),
		Workload("fanout", "agents that spawn others and checkpoint", timed(newFanout)),
		Workload("license", "agents that check each host's license, update its files and report home", timed(newLicense)),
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

// workFolder holds how long the agent works at each stop, in nanoseconds.
const workFolder = "work"

// timed tells a built-in agent how long to work.
func timed(pack func(workloads.Turn, *agent.Briefcase)) func(workloads.Turn, *agent.Briefcase) {
	return func(turn workloads.Turn, b *agent.Briefcase) {
		d, err := time.ParseDuration(turn.Plan.Options["stage-time"])
		if err != nil {
			d = 100 * time.Millisecond
		}
		b.Folders[workFolder] = history.Int(int64(d))
		pack(turn, b)
	}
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

// sign notes the agent in one of its host's books, with the one before it. All
// who sign read and write one file, so a change that is lost or leaks shows at the next.
func sign(c agent.Context, book string) {
	entry, _ := c.Read(book)
	before, _, _ := strings.Cut(entry, " ")
	b := c.Briefcase()
	c.Write(book, b.ID+"/"+strconv.FormatInt(b.Version, 10)+" after "+before)
}

// elsewhere picks a node other than the given one, if there is any.
func elsewhere(turn workloads.Turn, not history.ID) history.ID {
	n := turn.Plan.Nodes
	if n == 1 {
		return not
	}
	return history.ID((int(not)+turn.Rand.IntN(n-1))%n + 1)
}
