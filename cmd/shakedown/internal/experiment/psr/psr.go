// Package psr repeats the simulation in section 5 of Ahn's article: response
// time against the number of replicas, at three loads. The paper gives every
// cost, so nothing is calibrated.
package psr

import (
	"context"
	"fmt"
	"math/rand/v2"
	"time"

	"github.com/shakedown-testbed/shakedown/cmd/shakedown/internal/experiment/lab"
	"github.com/shakedown-testbed/shakedown/cmd/shakedown/internal/experiment/result"
	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/internal/backends/sim"
	"github.com/shakedown-testbed/shakedown/testbed"
)

const (
	seeds       = 5
	maxRequests = 20 // of one agent
	// arrivals is how long agents keep coming. The run goes on until all have finished.
	arrivals = 10 * time.Second
	// crowd is how many agents come at once, to find what a system can serve.
	crowd = 60
	// lightLoad, in agents a second, saturates no system. The paper does not have it.
	lightLoad = 10
)

var (
	replicaCounts = []int{2, 3, 4, 5, 6, 8}
	paperLoads    = []int{30, 40, 50} // agents a second
	loads         = append([]int{lightLoad}, paperLoads...)

	ethernet = sim.Cost{FrameBytes: 1500, Send: 269 * time.Microsecond, Receive: 292 * time.Microsecond, Bandwidth: 100e6, Shared: true}
)

// scheme is a system as the experiment names it.
type scheme string

// The paper's three schemes, and the repair of the last.
const (
	psrC         scheme = "psr-c"
	psrN         scheme = "psr-n"
	psrD         scheme = "psr-d"
	psrDRepaired scheme = "psr-d repaired"
)

var schemes = []scheme{psrC, psrN, psrD, psrDRepaired}

// point is one combination. A load of zero stands for the crowd.
type point struct {
	scheme         scheme
	replicas, load int
}

// figures holds a figure for each point: the mean response time in
// milliseconds or, for the crowd, the requests served in a second.
type figures map[point]result.Spread

// Run carries out the experiment.
func Run(ctx context.Context, l *lab.Lab) (*result.Result, error) {
	var points []point
	for _, load := range append([]int{0}, loads...) {
		for _, replicas := range replicaCounts {
			for _, s := range schemes {
				points = append(points, point{s, replicas, load})
			}
		}
	}
	f, err := measure(ctx, l, points)
	if err != nil {
		return nil, err
	}
	return &result.Result{
		Method: fmt.Sprintf("Agents arrive at random replicas as a Poisson process for %v, and each makes 1 to %d requests, one after the other. "+
			"The figure is the mean time from a request to its response, waiting included. Every scheme gets the same agents. "+
			"psr-d is the published variant, on which the claims are judged. The paper's plots are not reproduced, as its text gives no figure from them.",
			arrivals, maxRequests),
		Claims: f.claims(), Parameters: parameters(), Tables: f.tables(), Plots: f.plots(), Notes: f.notes(),
	}, nil
}

func measure(ctx context.Context, l *lab.Lab, points []point) (figures, error) {
	var trials []lab.Trial
	for _, p := range points {
		trials = append(trials, p.trial())
	}
	samples, err := lab.Measure(ctx, l, "response times", trials, seeds, func(run lab.Run) float64 {
		requests, waited, last := 0.0, time.Duration(0), time.Duration(0)
		for i := range run.History.Ops {
			if op := &run.History.Ops[i]; op.Phase == history.Main {
				requests, waited, last = requests+1, waited+op.Completed-op.Invoked, max(last, op.Completed)
			}
		}
		if points[run.Trial].load == 0 {
			return requests / last.Seconds()
		}
		return lab.Milliseconds(waited) / requests
	})
	f := figures{}
	for i := range samples {
		f[points[i]] = result.SpreadOf(samples[i]...)
	}
	return f, err
}

func (p point) trial() lab.Trial {
	// A long time-out keeps heartbeats and resent requests, which the paper does not have, out of the load.
	spec := testbed.Spec{System: string(p.scheme), Nodes: p.replicas, Duration: arrivals, Options: map[string]string{"timeout": "1m"}}
	switch p.scheme {
	case psrD:
		spec.Options["variant"] = "published"
	case psrDRepaired:
		spec.System = string(psrD)
	}
	return lab.Trial{Spec: spec, Cost: &ethernet, Adjust: p.sendAgents, MayFail: p.scheme == psrD}
}

func (p point) sendAgents(plan *history.Plan, rng *rand.Rand) {
	if p.load > 0 {
		plan.Clients = lab.Poisson(plan, rng, float64(p.load))
	} else {
		plan.Clients = nil
		for i := range crowd {
			plan.Clients = append(plan.Clients, history.Client{ID: history.ClientID(i + 1), Node: history.ID(1 + i%plan.Nodes)})
		}
	}
	for i := range plan.Clients {
		// Keys do not change the costs. Agents get their own, since hundreds
		// of requests open on one key would make the run slow to judge.
		plan.Clients[i].Ops, plan.Clients[i].Key = 1+rng.IntN(maxRequests), i
	}
	plan.Duration += time.Minute // no request begins after this
}

func parameters() []result.Parameter {
	return []result.Parameter{
		{Name: "processor time for a frame of 1,500 bytes", Value: "0.269 ms to send, 0.292 ms to receive", Source: result.FromPaper},
		{Name: "network", Value: "one shared medium of 100 Mbit/s: 0.120 ms a frame", Source: result.FromPaper},
		{Name: "processor time for a request", Value: "1 ms to execute, 0.08 ms to apply its update", Source: result.FromPaper},
		{Name: "agents", Value: "30, 40 and 50 a second, each with 1 to 20 requests", Source: result.FromPaper},
		{Name: "replicas", Value: "2 to 8", Source: result.Chosen, Why: "the text does not give the range"},
		{Name: "requests of an agent", Value: "uniform, with no wait between them", Source: result.Chosen},
		{Name: "size of a message", Value: "one frame", Source: result.Chosen, Why: "the paper's only unit of cost"},
		{Name: "multicast", Value: "one message to each member", Source: result.Chosen, Why: "the paper sends the update to the backups \"respectively\""},
		{Name: "access to the medium", Value: "first come, first served", Source: result.Chosen, Why: "the paper draws among waiting nodes; the capacity is the same"},
		{Name: "cost of an agent's own move and messages", Value: "none", Source: result.Chosen, Why: "an agent runs on the node that it talks to"},
		{Name: "time for which agents arrive", Value: arrivals.String(), Source: result.Chosen, Why: "beyond a scheme's capacity, response times grow with it"},
		{Name: "failure detector's time-out", Value: "1 minute", Source: result.Chosen, Why: "the paper's model has no heartbeats"},
	}
}
