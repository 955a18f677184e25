// Package stage repeats section 5 of Park, Byun and Yeom: what replication and
// consensus add to a tour of twenty stages. The paper gives the costs that grow
// with the agent, but not what a migration takes in Aglets. That one figure is
// fitted to one of its results, and the rest are predictions.
package stage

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
	stages = 20
	sites  = 5
	// Without failures a seed changes only the itinerary.
	calmSeeds, failingSeeds = 3, 40
)

var ethernet = sim.Cost{FrameBytes: 1500, Bandwidth: 100e6, Shared: true, Latency: 100 * time.Microsecond}

// The schemes, and their variants.
const (
	syncRep, asyncRep, lazyRep = "sync-rep", "async-rep", "lazy-rep"
	published, repaired        = "published", "repaired"
)

var (
	schemes  = []string{syncRep, asyncRep, lazyRep}
	variants = []string{published, repaired}
)

// setting is what the paper varies, and the migration time that it leaves out.
type setting struct {
	members, kilobytes  int
	stageTime, moveTime time.Duration
	failing             bool
}

// point is one scheme in one setting.
type point struct {
	scheme, variant string
	setting
}

// figure is what the tours of a point came to.
type figure struct {
	// overhead is the time that a stage takes beyond its task, in milliseconds,
	// over the tours that ended. There were N of those.
	overhead result.Spread
	tours    int
}

// figures holds the measurements, and the setting from which each sweep varies one thing.
type figures struct {
	usual setting
	at    map[point]figure
}

// Run carries out the experiment.
func Run(ctx context.Context, l *lab.Lab) (*result.Result, error) {
	f := figures{usual: setting{members: 5, kilobytes: 100, stageTime: time.Second}, at: map[point]figure{}}
	var err error
	if f.usual.moveTime, err = calibrate(ctx, l, f.usual); err != nil {
		return nil, err
	}
	for _, s := range f.sweeps() {
		if err := f.measure(ctx, l, s.title, s.points()); err != nil {
			return nil, err
		}
	}
	return &result.Result{
		Method: fmt.Sprintf("One agent makes a tour of %d stages over %d sites. The figure is the time of replication and consensus: "+
			"from the launch to the agent's end, less the time of the tasks, for each stage. "+
			"Claims are judged on the published variant, except those about failures, under which too few of its tours end. "+
			"The paper's text gives ratios but no times, so the plots of ratios show its figures.", stages, sites),
		Claims: f.claims(), Parameters: f.parameters(), Tables: f.tables(), Plots: f.plots(), Notes: f.notes(),
	}, nil
}

// measure adds the points that are not known yet. They all have failures, or all have none.
func (f figures) measure(ctx context.Context, l *lab.Lab, title string, points []point) error {
	points = slices.DeleteFunc(points, func(p point) bool { return f.at[p].tours > 0 })
	var trials []lab.Trial
	seeds := calmSeeds
	for _, p := range points {
		if trials = append(trials, p.trial()); p.failing {
			seeds = failingSeeds
		}
	}
	samples, err := lab.Measure(ctx, l, title, trials, seeds, func(run lab.Run) float64 {
		return overheadOf(run.History, points[run.Trial].stageTime)
	})
	for i := range samples {
		f.at[points[i]] = figure{result.SpreadOf(samples[i]...), len(samples[i])}
	}
	return err
}

// overheadOf returns the milliseconds that a stage took beyond its task, or NaN if the tour never ended.
func overheadOf(h *history.History, stageTime time.Duration) float64 {
	var launched time.Duration
	for i := range h.Events {
		switch e := &h.Events[i]; e.Kind {
		case history.AgentLaunch:
			launched = e.At
		case history.AgentEnd:
			return lab.Milliseconds((e.At-launched)/stages - stageTime)
		}
	}
	return math.NaN()
}

func (p point) trial() lab.Trial {
	options := map[string]string{
		"variant": p.variant, "k": strconv.Itoa(p.members / 2), "stages": strconv.Itoa(stages), "agent-size": strconv.Itoa(p.kilobytes),
		"stage-time": p.stageTime.String(), "move-time": p.moveTime.String(), "copy-time": "20ms", "timeout": "3s",
	}
	if p.failing {
		options["crash-chance"] = "0.1"
	}
	return lab.Trial{
		Spec: testbed.Spec{System: p.scheme, Nodes: sites, Duration: time.Second, Options: options},
		Cost: &ethernet, MayFail: p.failing && p.variant == published,
		Adjust: func(plan *history.Plan, _ *rand.Rand) {
			plan.Clients = []history.Client{{ID: history.ClientID(1), Node: 1, Ops: 1}}
		},
	}
}

// saving returns by how many percent a scheme's overhead is below that of sync-rep.
func (f figures) saving(scheme, variant string, s setting) float64 {
	return 100 * (1 - f.ms(scheme, variant, s)/f.ms(syncRep, variant, s))
}

// ms returns a point's mean overhead, or NaN if none of its tours ended.
func (f figures) ms(scheme, variant string, s setting) float64 {
	overhead := f.at[point{scheme, variant, s}].overhead
	if overhead.N == 0 {
		return math.NaN()
	}
	return overhead.Mean
}

func (f figures) parameters() []result.Parameter {
	return []result.Parameter{
		{Name: "tour", Value: "20 stages over five sites", Source: result.FromPaper},
		{Name: "unless varied", Value: "five members, an agent of 100 KB, a task of 1,000 ms", Source: result.FromPaper},
		{Name: "network", Value: "100 Mbit/s", Source: result.FromPaper},
		{Name: "copying an agent", Value: "20 ms for 100 KB", Source: result.FromPaper},
		{Name: "failures", Value: "a chance of 0.1 for each member and stage; a time-out of 3 s", Source: result.FromPaper},
		{
			Name: "one migration, apart from the copy and the wire", Value: f.usual.moveTime.String(), Source: result.Calibrated,
			Why: fmt.Sprintf("it makes async-rep save %v%% with three members; the sender waits that long, whatever the size", paperAsyncSaving),
		},
		{Name: "copying agents of other sizes", Value: "in proportion", Source: result.Chosen},
		{Name: "medium", Value: "shared, with 0.1 ms of latency", Source: result.Chosen},
		{Name: "processor time for a message", Value: "none", Source: result.Chosen, Why: "the paper gives no cost of consensus"},
		{Name: "itinerary", Value: "random, never the same site twice in a row", Source: result.Chosen, Why: "the paper says only that it is fixed beforehand"},
		{Name: "seven members on five sites", Value: "two sites hold two each, which fail together", Source: result.Chosen, Why: "the paper has five places, and does not say"},
		{Name: "moment of a failure", Value: "as the member joins its stage; its site lives on", Source: result.Chosen},
		{Name: "task times and sizes between the paper's ends", Value: "as in the tables", Source: result.Chosen},
	}
}
