package testbed

import (
	"context"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"time"

	"github.com/shakedown-testbed/shakedown/checkers"
	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/internal/backends/docker"
	"github.com/shakedown-testbed/shakedown/internal/backends/sim"
	"github.com/shakedown-testbed/shakedown/internal/build"
	"github.com/shakedown-testbed/shakedown/store"
	"github.com/shakedown-testbed/shakedown/workloads"
)

// Settings are how tests are carried out. None of them changes what a plan does.
type Settings struct {
	// Store is the folder that runs are kept in. If it is empty, none are.
	Store string
	// Jobs is how many runs go on at once: by default one for each core in the
	// simulator, and one in containers.
	Jobs int
	// Budget limits the checks.
	Budget checkers.Budget
	// NodeBinary is a Linux build of this program for containers, where the running one will not do.
	NodeBinary string
	// Progress, if set, is told how long work is going, by one goroutine at a time.
	Progress func(Progress)

	own     *Subject // see Test
	audited bool     // a run like these has been, so they need not be
}

// Progress is the state of long work.
type Progress struct {
	Done float64 // the share that is done, from 0 to 1
	Text string
}

func (s Settings) report(done float64, format string, args ...any) {
	if s.Progress != nil {
		s.Progress(Progress{min(max(done, 0), 1), fmt.Sprintf(format, args...)})
	}
}

// Run carries out a plan, judges its history and stores the run. A broken
// promise is in the result, and is no error. An error means that the run could
// not be made or kept, or that ctx ended; what there is of the run is returned
// with it, if anything. Nothing is kept of a simulated run whose nodes did not keep to Env.
func Run(ctx context.Context, plan *history.Plan, settings Settings) (*store.Run, error) {
	a, err := newAttempt(plan, settings)
	if err != nil {
		return nil, err
	}
	runErr := a.execute(ctx)
	if a.run.History == nil {
		return nil, runErr
	}
	a.judge(runErr)
	if err := a.audit(ctx); err != nil {
		return nil, err
	}
	return a.run, errors.Join(runErr, a.keep())
}

// attempt is one run on its way from a plan to the store.
type attempt struct {
	plan     *history.Plan
	subject  Subject
	workload workloads.Workload
	settings Settings
	sim      sim.Options
	handled  int // by guarded nodes

	run    *store.Run
	writer *store.Writer // set once a container run has begun to be stored
}

func newAttempt(plan *history.Plan, settings Settings) (*attempt, error) {
	subject, workload, err := resolvePlan(plan, settings.own)
	if err != nil {
		return nil, fmt.Errorf("%w: %w", ErrBadPlan, err)
	}
	run := &store.Run{ID: store.NewID(), Started: time.Now()}
	return &attempt{plan: plan, subject: subject, workload: workload, settings: settings, run: run}, nil
}

func (a *attempt) execute(ctx context.Context) (err error) {
	if a.plan.Backend == history.Docker {
		return advise(a.plan, a.executeInContainers(ctx))
	}
	if a.settings.Progress != nil {
		a.sim.Progress = a.reportTime
	}
	a.run.History, err = a.simulate(ctx)
	return err
}

func (a *attempt) reportTime(now time.Duration) {
	if now > a.plan.Duration {
		a.settings.report(1, "healing, then final reads")
		return
	}
	a.settings.report(now.Seconds()/a.plan.Duration.Seconds(), "%v of %v", now.Truncate(time.Second), a.plan.Duration)
}

// executeInContainers stores the history as it grows, since a real run cannot be had again.
func (a *attempt) executeInContainers(ctx context.Context) error {
	if err := docker.Available(ctx); err != nil {
		return err
	}
	digest := planDigest(a.plan)
	if a.settings.Store != "" {
		a.run.Build, a.run.History = build.Info(), &history.History{Plan: *a.plan, Digest: digest}
		writer, err := store.Create(a.settings.Store, a.run)
		if err != nil {
			a.run.History = nil
			return err
		}
		a.writer = writer
	}
	var done float64
	h, err := runContainers(ctx, docker.Job{
		RunID: a.run.ID, Plan: a.plan, Workload: a.workload, NodeBinary: a.settings.NodeBinary,
		Status: func(text string) { a.settings.report(done, "%s", text) },
		Checkpoint: func(h *history.History) {
			if h.Digest, done = digest, h.Ended.Seconds()/a.plan.Duration.Seconds(); a.writer != nil {
				a.writer.Checkpoint(h)
			}
			a.reportTime(h.Ended)
		},
		Finished: func(h *history.History) {
			if h.Digest = digest; a.writer != nil {
				_ = a.writer.Flush(h) // a safeguard against a teardown that goes wrong; keep stores the run anew
			}
		},
	})
	if h != nil {
		h.Digest, a.run.History = digest, h
	}
	return err
}

// planDigest identifies a container run by the only part of it that a seed repeats.
func planDigest(plan *history.Plan) string {
	bare := *plan
	bare.Program, bare.Repeat = "", nil
	text, _ := json.Marshal(bare) // plain data cannot fail to encode
	sum := sha256.Sum256(text)
	return fmt.Sprintf("%x", sum[:8])
}

// judge judges whatever was recorded. A run that was cut short cannot pass,
// but what it shows to be broken is broken.
func (a *attempt) judge(runErr error) {
	result := checkers.Judge(a.run.History, a.settings.Budget, a.subject.Checks...)
	a.run.Result, a.run.Status, a.run.Wall = &result, store.Complete, time.Since(a.run.Started)
	a.traceRecording()
	if runErr == nil {
		return
	}
	if !a.run.History.Complete {
		a.run.Status = store.Interrupted
	}
	if !errors.Is(runErr, context.Canceled) {
		a.run.Error = runErr.Error()
	}
}

func (a *attempt) keep() error {
	if a.writer != nil {
		return a.writer.Finish(a.run)
	}
	return a.settings.save(a.run)
}

// save stores a run that has ended, unless there is no store or it is there already.
func (s Settings) save(run *store.Run) error {
	if s.Store == "" || run.File != "" {
		return nil
	}
	run.Build = build.Info()
	s.traceMessages(run)
	return store.Save(s.Store, run)
}
