// Package marp repeats the measurements in section 4 of Cao, Chan and Wu: the
// time to lock, the total time and the visits of a winner, against the time
// between requests. The paper gives no cost at all, so the length of a visit is
// fitted to its one figure, and everything else follows.
package marp

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/shakedown-testbed/shakedown/cmd/shakedown/internal/experiment/lab"
	"github.com/shakedown-testbed/shakedown/cmd/shakedown/internal/experiment/result"
	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/internal/backends/sim"
	"github.com/shakedown-testbed/shakedown/testbed"
	"github.com/shakedown-testbed/shakedown/workloads"
)

const (
	seeds    = 5
	requests = 60 // of each server
	latency  = 500 * time.Microsecond
	// turningPoint is the time between requests, in milliseconds, below which
	// the paper's agents mostly visit all five servers.
	turningPoint = 45
)

// The variants.
const (
	published = "published"
	repaired  = "repaired"
)

var (
	variants = []string{published, repaired}
	sizes    = []int{3, 4, 5}
	// gaps are the mean times between two requests at one server, in milliseconds.
	gaps = []int{15, 25, 35, turningPoint, 70, 120, 300, 1000}
)

// point is one combination.
type point struct {
	variant      string
	servers, gap int
}

// figures holds the runs of each point, and the visit's length that they were made with.
type figures struct {
	runs  map[point][]sample
	visit time.Duration
}

// Run carries out the experiment.
func Run(ctx context.Context, l *lab.Lab) (*result.Result, error) {
	visit, err := calibrate(ctx, l)
	if err != nil {
		return nil, err
	}
	var points []point
	var trials []lab.Trial
	for _, variant := range variants {
		for _, servers := range sizes {
			for _, gap := range gaps {
				p := point{variant, servers, gap}
				points, trials = append(points, p), append(trials, p.trial(visit))
			}
		}
	}
	samples, err := lab.Measure(ctx, l, "times and visits", trials, seeds, measure)
	if err != nil {
		return nil, err
	}
	f := figures{runs: map[point][]sample{}, visit: visit}
	for i, p := range points {
		f.runs[p] = samples[i]
	}
	return &result.Result{
		Method: fmt.Sprintf("Each of 3 to 5 servers gets %d writes as a Poisson process, and sends an agent for each at once. No fault is injected. "+
			"ALT runs from an agent's launch until it has the lock, and ATT until it sends COMMIT. PRK is the share of locks won after visits to K servers, the agent's home included. "+
			"Claims are judged on the published variant where it commits every write, and otherwise on the repaired one. "+
			"The paper's plots are not reproduced, as its text gives only one figure from them.", requests),
		Claims: f.claims(), Parameters: f.parameters(), Tables: f.tables(), Plots: f.plots(), Notes: f.notes(),
	}, nil
}

// calibrate finds by bisection the length of a visit at which half of the
// winners visit all five servers, when requests are turningPoint apart.
func calibrate(ctx context.Context, l *lab.Lab) (time.Duration, error) {
	const steps = 7
	short, long := time.Millisecond, 256*time.Millisecond
	middle := func() time.Duration {
		return time.Duration(math.Sqrt(float64(short) * float64(long))).Round(100 * time.Microsecond)
	}
	for step := range steps {
		trial := point{repaired, 5, turningPoint}.trial(middle())
		samples, err := lab.Measure(ctx, l, fmt.Sprintf("calibration, step %d of %d", step+1, steps), []lab.Trial{trial}, seeds, measure)
		if err != nil {
			return 0, err
		}
		if result.SpreadBy(samples[0], share(5)).Mean < 50 {
			short = middle()
		} else {
			long = middle()
		}
	}
	return middle(), nil
}

func (p point) trial(visit time.Duration) lab.Trial {
	writes := workloads.Register()
	writes.Next = func(t workloads.Turn) history.Call {
		return history.Call{F: history.Write, Key: "0", Arg: history.Int(int64(t.Client.ID.Number()))}
	}
	return lab.Trial{
		Spec: testbed.Spec{System: "marp", Nodes: p.servers, Options: map[string]string{
			"variant": p.variant, "visit-time": visit.String(), "batch": "1", "agents": "1000", "timeout": "1m",
		}},
		Cost: &sim.Cost{Latency: latency}, Adjust: p.sendRequests, Workload: &writes, MayFail: p.variant == published,
	}
}

func (p point) sendRequests(plan *history.Plan, rng *rand.Rand) {
	plan.Clients = nil
	for server := range history.AllNodes(p.servers).All() {
		var at time.Duration
		for range requests {
			at += time.Duration(rng.ExpFloat64() * float64(p.gap) * float64(time.Millisecond))
			// A client that never resends leaves each write with exactly one agent.
			plan.Clients = append(plan.Clients, history.Client{At: at, Node: server, Ops: 1, Patience: 1})
		}
	}
	slices.SortStableFunc(plan.Clients, func(a, b history.Client) int { return int(a.At - b.At) })
	for i := range plan.Clients {
		plan.Clients[i].ID = history.ClientID(i + 1)
	}
	plan.Duration = plan.Clients[len(plan.Clients)-1].At + time.Millisecond
}

func (f figures) parameters() []result.Parameter {
	return []result.Parameter{
		{Name: "servers", Value: "3, 4 and 5", Source: result.FromPaper},
		{Name: "requests", Value: fmt.Sprintf("%d at each server, Poisson; one agent each", requests), Source: result.FromPaper, Why: "the paper has 60 to 150"},
		{Name: "length of a visit", Value: f.visit.String(), Source: result.Calibrated,
			Why: fmt.Sprintf("half of the winners then visit all five servers at %d ms between requests; fitted on the repaired variant, as the published one deadlocks there", turningPoint)},
		{Name: "time between requests", Value: fmt.Sprintf("%d to %d ms, at each server", gaps[0], gaps[len(gaps)-1]), Source: result.Chosen,
			Why: "the text gives no range, and speaks of requests for each server"},
		{Name: "a message", Value: latency.String() + " on every link, and no processor time", Source: result.Chosen, Why: "workstations on one local network"},
		{Name: "failure detector's time-out", Value: "1 minute", Source: result.Chosen, Why: "the paper's runs have no failures"},
	}
}
