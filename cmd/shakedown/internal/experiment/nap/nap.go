// Package nap repeats the measurement in section 5 of Johansen et al.: the cost
// of a move against the number of rear guards. It adds spawn and checkpoint,
// for which section 4.3 makes a claim and gives no figure.
package nap

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"time"

	"github.com/shakedown-testbed/shakedown/cmd/shakedown/internal/experiment/lab"
	"github.com/shakedown-testbed/shakedown/cmd/shakedown/internal/experiment/result"
	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/internal/backends/sim"
	"github.com/shakedown-testbed/shakedown/testbed"
)

const (
	maxGuards = 4
	// pads is one more than the largest group, so that no move is to a guard.
	pads = maxGuards + 2
	// agentsEach is how many agents of one run have each number of guards.
	agentsEach = 6
	// messageTime is the one calibrated figure: a move with no guard is one message.
	messageTime = 54 * time.Millisecond
)

// table2 is the paper's cost of a move, in milliseconds, with 0 to 4 guards.
var table2 = []float64{54, 138, 235, 311, 405}

// mode is a way to run the protocol.
type mode string

const (
	published  mode = "published"
	optimistic mode = "published, optimistic"
	repaired   mode = "repaired"
)

var (
	modes      = []mode{published, optimistic, repaired}
	operations = []string{"move", "spawn", "checkpoint"}
)

// setup is what differs between the backends.
type setup struct {
	backend string
	seeds   int
	work    time.Duration // of each action
	gap     time.Duration // between launches: longer than a journey
}

type point struct {
	mode      mode
	operation string
	guards    int
}

// figures holds the cost at each point, in milliseconds.
type figures map[point]result.Spread

// Run carries out the experiment.
func Run(ctx context.Context, l *lab.Lab) (*result.Result, error) {
	s := setup{backend: history.Sim, seeds: 3, work: 100 * time.Millisecond, gap: 10 * time.Second}
	if l.Backend == history.Docker {
		s = setup{backend: history.Docker, seeds: 1, work: 10 * time.Millisecond, gap: 300 * time.Millisecond}
	}
	var trials []lab.Trial
	for _, m := range modes {
		trials = append(trials, s.trial(m))
	}
	samples, err := lab.Measure(ctx, l, "the cost of guards", trials, s.seeds, func(run lab.Run) map[point][]float64 {
		return costs(run.History, modes[run.Trial], s.work)
	})
	if err != nil {
		return nil, err
	}
	f := figures{}
	for _, runs := range samples {
		for p := range runs[0] {
			f[p] = result.SpreadBy(runs, func(run map[point][]float64) float64 { return median(run[p]) })
		}
	}
	return &result.Result{
		Method: fmt.Sprintf("One agent at a time goes round %d pads until it has all its guards, and then makes %d moves, a checkpoint and a spawn. "+
			"The cost of an operation is the time from the end of one action to the end of the next, less the %v for which that one works. "+
			"A run gives the median over %d agents for each number of guards. The claims are judged on the published variant.",
			pads, measuredMoves, s.work, agentsEach),
		Claims: f.claims(), Parameters: s.parameters(), Tables: f.tables(), Plots: f.plots(s), Notes: f.notes(s),
	}, nil
}

func (s setup) trial(m mode) lab.Trial {
	const agents = agentsEach * (maxGuards + 1)
	// Each briefcase names its own number of guards. The long time-out keeps heartbeats out of the figures.
	options := map[string]string{
		"guards": "0", "stage-time": s.work.String(), "timeout": "1m",
		"variant": string(published), "optimistic": strconv.FormatBool(m == optimistic),
	}
	if m == repaired {
		options["variant"] = string(repaired)
	}
	return lab.Trial{
		Spec: testbed.Spec{System: "nap", Backend: s.backend, Workload: "fanout", Nodes: pads, Duration: agents * s.gap, Options: options},
		Cost: &sim.Cost{Latency: messageTime}, Workload: rounds(),
		Adjust: func(plan *history.Plan, _ *rand.Rand) {
			plan.Clients = nil
			for i := range agents {
				plan.Clients = append(plan.Clients, history.Client{ID: history.ClientID(i + 1), At: time.Duration(i) * s.gap, Node: 1, Ops: 1})
			}
		},
	}
}

// costs returns the cost of every operation that an agent made with all its guards.
func costs(h *history.History, m mode, work time.Duration) map[point][]float64 {
	guards, previous := map[string]int{}, map[string]history.Event{}
	all := map[point][]float64{}
	for _, e := range h.Events {
		if e.Kind == history.AgentLaunch {
			guards[e.Agent] = guardsOf(e.Client)
		}
		g, launched := guards[e.Agent]
		if e.Kind != history.ActionEnd || !launched {
			continue
		}
		if before := previous[e.Agent]; before.Index > warmUpMoves {
			p := point{m, before.Text, g}
			// Times in a history are made distinct by the nanosecond.
			all[p] = append(all[p], lab.Milliseconds((e.At - before.At - work).Round(time.Microsecond)))
		}
		previous[e.Agent] = e
	}
	return all
}

// median suits containers, where a late stamp can make a cost seem too low as well as too high.
func median(values []float64) float64 {
	if len(values) == 0 {
		return math.NaN()
	}
	sorted := slices.Sorted(slices.Values(values))
	return (sorted[(len(sorted)-1)/2] + sorted[len(sorted)/2]) / 2
}

func (s setup) parameters() []result.Parameter {
	parameters := []result.Parameter{
		{Name: "rear guards", Value: "0 to 4", Source: result.FromPaper},
		{Name: "pads", Value: strconv.Itoa(pads), Source: result.Chosen, Why: "the fewest with which no move is to a guard"},
		{Name: "work of an action", Value: s.work.String(), Source: result.Chosen, Why: "the paper gives none; it is the most that optimism can hide"},
		{Name: "briefcase", Value: "no cargo", Source: result.Chosen, Why: "the paper gives no size"},
	}
	if s.backend == history.Docker {
		return parameters
	}
	return append(parameters,
		result.Parameter{
			Name: "a message between two pads", Value: messageTime.String(), Source: result.Calibrated,
			Why: "the paper's move with no guard, which is one message",
		},
		result.Parameter{
			Name: "all other costs", Value: "none", Source: result.Chosen,
			Why: "the paper accounts for latency as a chain of messages, and gives no cost for starting an agent",
		})
}
