package testbed

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/internal/backends/guard"
	"github.com/shakedown-testbed/shakedown/internal/backends/sim"
)

const (
	// auditEvery is how many seeds of a hunt pass for each that is run again.
	auditEvery = 100
	// realPause outlasts the time-outs of most systems. A run that stalled is given two.
	realPause = time.Second
	// aging outlasts any lease.
	aging = 48 * time.Hour
)

// dossier is what this process has learnt of one system of a user's, with one set of options.
type dossier struct {
	breach atomic.Pointer[guard.Breach] // that no run was left to report
	paused sync.Once
}

var dossiers sync.Map

// dossier returns nil for a built-in system. The linter and the tests hold those to Env, and they run at full speed.
func (a *attempt) dossier() *dossier {
	if a.plan.Backend != history.Sim || a.settings.own == nil && programFor(a.subject.System) == "" {
		return nil
	}
	type key struct {
		own           *Subject
		name, options string
	}
	c, _ := dossiers.LoadOrStore(key{a.settings.own, a.plan.System, fmt.Sprint(a.plan.Options)}, new(dossier))
	return c.(*dossier)
}

// simulate carries out the plan in the simulator, and returns no history of a node that broke the rules of Env.
func (a *attempt) simulate(ctx context.Context) (*history.History, error) {
	if a.dossier() == nil {
		return sim.Run(ctx, a.plan, a.subject.System, a.workload, a.sim)
	}
	g := guard.New()
	h, err := a.underGuard(ctx, g, a.sim)
	if h != nil {
		a.handled = g.Handled()
	}
	return h, err
}

func (a *attempt) underGuard(ctx context.Context, g *guard.Guard, options sim.Options) (*history.History, error) {
	known := a.dossier()
	if b := known.breach.Load(); b != nil {
		return nil, b
	}
	g.Late = known.breach.Store
	if progress := options.Progress; progress != nil {
		options.Progress = func(now time.Duration) { g.Aside(func() { progress(now) }) }
	}
	var h *history.History
	var err error
	// A run that reuses a history is one of many.
	if breach := g.Run(ctx, options.Reuse == nil, func() {
		h, err = sim.Run(ctx, a.plan, g.Wrap(a.subject.System), a.workload, options)
	}); breach != nil {
		return nil, fmt.Errorf("%s, seed %d: %w", a.plan.System, a.plan.Seed, breach)
	}
	return h, err
}

// audit runs a judged plan again, to see that it came of its seed alone. It does
// so for every failure and every single run, and for a sample of a hunt.
func (a *attempt) audit(ctx context.Context) error {
	known := a.dossier()
	if known == nil || a.settings.audited || ctx.Err() != nil {
		return nil //nolint:nilerr // the caller has the interrupt from the run itself
	}
	stalled := a.stalled()
	if !stalled && a.run.Result.Verdict != history.Failed && a.sim.Reuse != nil && a.plan.Seed%auditEvery != 0 {
		return nil
	}
	err := a.auditReadings(ctx)
	if err == nil && stalled {
		known.paused.Do(func() { err = a.auditWaiting(ctx, known) })
	}
	switch b := known.breach.Load(); {
	case ctx.Err() != nil:
		return nil //nolint:nilerr // a second run that was cut short says nothing
	case err == nil && b != nil:
		return b
	}
	return err
}

// stalled reports whether the run looks like one whose nodes waited for something that never came.
func (a *attempt) stalled() bool {
	broke := func(check string) bool {
		return slices.ContainsFunc(a.run.Result.Findings, func(f history.Finding) bool { return f.Check == check && f.Verdict == history.Failed })
	}
	if a.run.Result.Verdict == history.Unknown {
		ops, unanswered := a.run.History.Ops, 0
		for i := range ops {
			if ops[i].Outcome != history.OK {
				unanswered++
			}
		}
		return a.run.Error != "" || 2*unanswered > len(ops)
	}
	return broke(history.Termination) && !broke(history.Health) // a crash is cause enough
}

// auditReadings runs the plan with the nodes' readings of the real clock made older as it goes.
func (a *attempt) auditReadings(ctx context.Context) error {
	same, aged, err := a.runAging(ctx, aging)
	if err == nil && aged.Timer != "" {
		return a.usesClock("holds a timer of the real clock, in " + aged.Timer)
	}
	if same || err != nil {
		return err
	}
	same, plain, err := a.runAging(ctx, 0)
	switch {
	case err != nil:
		return err
	case !same || aged.Field == "":
		return unrepeatable(a.plan, fmt.Sprintf("seed %d gave two different runs", a.plan.Seed))
	case aged.Sum != plain.Sum:
		return a.usesClock("acts on a reading of the real clock, in " + aged.Field)
	}
	return nil
}

// runAging reports whether the run was the same, and the first readings that it found.
func (a *attempt) runAging(ctx context.Context, by time.Duration) (bool, guard.Readings, error) {
	var first guard.Readings
	g, began := guard.New(), time.Now()
	g.Before = func(handled int) {
		if handled%(a.handled/16+1) == 0 && handled > 0 {
			found := g.Age(began, by)
			if first.Field == "" {
				first.Field, first.Sum = found.Field, found.Sum
			}
			if found.Timer != "" {
				first.Timer = found.Timer
			}
		}
	}
	h, err := a.underGuard(ctx, g, sim.Options{})
	if h == nil {
		return false, guard.Readings{}, err
	}
	return h.Digest == a.run.History.Digest, first, nil
}

// auditWaiting runs the plan with pauses in real time, which a node that keeps to Env cannot notice.
func (a *attempt) auditWaiting(ctx context.Context, known *dossier) error {
	g := guard.New()
	g.Before = func(handled int) {
		if handled == a.handled/2 || handled == a.handled-1-min(a.handled/20, 10) {
			select {
			case <-time.After(realPause):
			case <-ctx.Done():
			}
		}
	}
	h, err := a.underGuard(ctx, g, sim.Options{})
	if h != nil && ctx.Err() == nil && h.Digest != a.run.History.Digest {
		err = a.usesClock("waits on the real clock: a pause of a second changed its run")
	}
	if b, found := errors.AsType[*guard.Breach](err); found {
		known.breach.Store(b) // for the runs that have waited for this one
		return err
	}
	return nil
}

func (a *attempt) usesClock(how string) *guard.Breach {
	return &guard.Breach{
		Cause:  fmt.Sprintf("%s, with seed %d, %s", a.plan.System, a.plan.Seed, how),
		Remedy: "Real time hardly moves in the simulator: use Env.Now and Env.After in place of package time's clock and timers",
	}
}

func unrepeatable(plan *history.Plan, evidence string) *guard.Breach {
	return &guard.Breach{
		Cause:        fmt.Sprintf("%s: %s depends on something outside Env, such as map order, global randomness, a clock, a goroutine or a global", evidence, plan.System),
		Remedy:       "Sort the keys of maps, use Env.Rand and Env.Now, and keep all state in the node",
		Unrepeatable: true, Seed: plan.Seed,
	}
}
