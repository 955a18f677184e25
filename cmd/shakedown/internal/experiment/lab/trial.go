package lab

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"

	"github.com/shakedown-testbed/shakedown/checkers"
	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/internal/backends/docker"
	"github.com/shakedown-testbed/shakedown/internal/backends/sim"
	"github.com/shakedown-testbed/shakedown/internal/seeded"
	"github.com/shakedown-testbed/shakedown/nodes"
	"github.com/shakedown-testbed/shakedown/store"
	"github.com/shakedown-testbed/shakedown/testbed"
	"github.com/shakedown-testbed/shakedown/workloads"
)

// Trial is one point of an experiment.
type Trial struct {
	// Spec is what to run. Its seed is ignored, and unless it names faults there are none.
	Spec testbed.Spec
	// Cost is the simulator's cost model. Containers have real costs, and ignore it.
	Cost *sim.Cost
	// Adjust, if set, changes the plan: its clients, its faults, the times in
	// its contract. The stream depends on the seed alone, so trials that draw
	// alike get the same arrivals and can be compared seed by seed.
	Adjust func(plan *history.Plan, rng *rand.Rand)
	// Workload, if set, makes the calls in place of the workload that the spec names.
	Workload *workloads.Workload
	// System, if set, is run in place of the system that the spec names, such
	// as the same protocol with other actions. Only the simulator can do that.
	System *nodes.System
	// MayFail lets a run that breaks a promise be measured, as one of a flawed
	// variant may. Otherwise such a run ends the experiment with an error.
	MayFail bool
}

func (t Trial) run(ctx context.Context, seed int64, settings testbed.Settings) (Run, error) {
	if err := ctx.Err(); err != nil {
		return Run{}, err
	}
	plan, err := t.plan(seed)
	if err != nil {
		return Run{}, err
	}
	h, err := t.execute(ctx, plan, settings)
	if err != nil {
		return Run{}, err
	}
	run := Run{History: h, Result: checkers.Judge(h, settings.Budget)}
	if len(run.Result.Findings) > 0 && !t.MayFail {
		f := run.Result.Findings[0]
		return Run{}, fmt.Errorf("the run broke the promise %s, so its figures would mean nothing: %s", f.Check, f.Text)
	}
	return run, nil
}

func (t Trial) plan(seed int64) (*history.Plan, error) {
	spec := t.Spec
	spec.Seed = seed
	if len(spec.Faults) == 0 && spec.Schedule == "" {
		spec.Faults = []string{"none"}
	}
	plan, err := testbed.NewPlan(spec)
	if err != nil {
		return nil, err
	}
	if plan.NoProbeUpdate = true; t.Adjust != nil {
		t.Adjust(plan, seeded.Stream(seed, "experiment"))
	}
	return plan, nil
}

func (t Trial) execute(ctx context.Context, plan *history.Plan, settings testbed.Settings) (*history.History, error) {
	workload := choose(t.Workload, testbed.Workloads(), func(w workloads.Workload) bool { return w.Name == plan.Workload })
	if plan.Backend == history.Sim {
		system := choose(t.System, testbed.Systems(), func(s nodes.System) bool { return s.Name == plan.System })
		return sim.Run(ctx, plan, system, workload, sim.Options{Cost: t.Cost})
	}
	if t.System != nil {
		return nil, errors.New("containers run only the systems of the catalog")
	}
	if err := docker.Available(ctx); err != nil {
		return nil, err
	}
	return docker.Run(ctx, docker.Job{
		RunID: store.NewID(), Plan: plan, Workload: workload, NodeBinary: settings.NodeBinary,
		Checkpoint: func(*history.History) {}, Finished: func(*history.History) {}, Status: func(string) {},
	})
}

// choose returns the override, or else the entry of the catalog that the plan was made from.
func choose[T any](override *T, catalog []T, planned func(T) bool) T {
	if override != nil {
		return *override
	}
	return catalog[slices.IndexFunc(catalog, planned)]
}
