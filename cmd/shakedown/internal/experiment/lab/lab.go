// Package lab runs an experiment's trials over several seeds. A trial is an
// ordinary plan, carried out by the ordinary backends and judged by the
// ordinary checks, so a figure never comes from a run that was quietly wrong.
package lab

import (
	"context"
	"fmt"
	"runtime"
	"sync"

	"golang.org/x/sync/errgroup"

	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/testbed"
)

// Lab is where one experiment is carried out.
type Lab struct {
	// Backend is the one that the user asked for. Trials do not follow it by
	// themselves: an experiment sets Spec.Backend on those that should.
	Backend string
	// Seeds, if set, replaces the number of seeds that the experiment asks for.
	Seeds int
	// Settings give Jobs, NodeBinary, Budget and Progress. Runs are not stored.
	Settings testbed.Settings

	mu   sync.Mutex
	runs int
}

// Runs returns how many runs have been made.
func (l *Lab) Runs() int {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.runs
}

// Run is a finished run and its judgement.
type Run struct {
	Trial   int // its index among the trials
	History *history.History
	Result  history.Result
}

// Measure runs each trial with the seeds 1 to seeds, and returns what measure
// made of each run, by trial and then by seed. Runs go on at once, so measure
// must share nothing between calls; what it returns does not depend on the
// number of cores. The title is shown as progress.
func Measure[T any](ctx context.Context, l *Lab, title string, trials []Trial, seeds int, measure func(Run) T) ([][]T, error) {
	if l.Seeds > 0 {
		seeds = l.Seeds
	}
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(l.jobs(trials))
	samples := make([][]T, len(trials))
	finished := l.counter(title, len(trials)*seeds)
	for i, trial := range trials {
		samples[i] = make([]T, seeds)
		for seed := range seeds {
			group.Go(func() error {
				run, err := trial.run(ctx, int64(seed+1), l.Settings)
				if err != nil {
					return fmt.Errorf("%s: %s, seed %d: %w", title, trial.Spec.System, seed+1, err)
				}
				run.Trial = i
				samples[i][seed] = measure(run)
				finished()
				return nil
			})
		}
	}
	if err := group.Wait(); err != nil {
		return nil, err
	}
	return samples, nil
}

// jobs returns how many runs go on at once. Containers are timed by a real
// clock, so nothing may run beside them.
func (l *Lab) jobs(trials []Trial) int {
	for _, t := range trials {
		if t.Spec.Backend == history.Docker {
			return 1
		}
	}
	if l.Settings.Jobs > 0 {
		return l.Settings.Jobs
	}
	return runtime.GOMAXPROCS(0)
}

// counter returns the function to call after each of total runs.
func (l *Lab) counter(title string, total int) func() {
	done := 0
	return func() {
		l.mu.Lock()
		defer l.mu.Unlock()
		l.runs++
		done++
		if l.Settings.Progress != nil {
			l.Settings.Progress(testbed.Progress{Done: float64(done) / float64(total), Text: fmt.Sprintf("%s: %d of %d runs", title, done, total)})
		}
	}
}
