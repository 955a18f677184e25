package itinerant

import (
	"slices"
	"strconv"

	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/nodes/agent"
	"github.com/shakedown-testbed/shakedown/workloads"
)

const (
	tourStop = "tour.stop"
	tourSkip = "tour.skip"
	// routeFolder lists the hosts on which the agent's steps took place.
	routeFolder = "route"
)

// newTour plans one step for each stage. The first is at the origin, and each
// of the others on any host but the one before.
func newTour(turn workloads.Turn, b *agent.Briefcase) {
	stages, err := strconv.Atoi(turn.Plan.Options["stages"])
	if err != nil {
		stages = 10
	}
	b.Code, b.Recovery = slices.Repeat([]string{tourStop}, stages), slices.Repeat([]string{tourSkip}, stages)
	for host := turn.Client.Node; len(b.Host) < stages-1; {
		host = elsewhere(turn, host)
		b.Host = append(b.Host, host)
	}
}

// stop may run on any host, so a replica can stand in for the one that was planned.
func stop(c agent.Context) agent.Next { return workThenEffect(c, "visited", onward) }

// skip gives up the stop that failed.
func skip(c agent.Context) agent.Next { return workThenEffect(c, "skipped", onward) }

func onward(c agent.Context) agent.Next {
	b := c.Briefcase()
	b.Folders[routeFolder] = history.List(append(b.Folders[routeFolder].Items(), history.Int(int64(c.Here())))...)
	if len(b.Code) == 0 {
		sign(c, "departures")
		return agent.Exit()
	}
	return agent.Move()
}
