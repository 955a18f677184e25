package testbed

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"sync"
	"time"

	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/testbed/internal/explore"
)

// Search is a guided search for failures, in the simulator. Hunt makes one for
// a spec that says Explore; make one yourself to run it in turns, or to carry
// what it has learnt to a later one. It is for one goroutine at a time.
type Search struct {
	spec   Spec
	search *explore.Search
}

// NewSearch returns the search that spec.Seed gives. The same seed and number
// of runs give the same search on the same build, however many run at once.
func NewSearch(spec Spec) (*Search, error) {
	space, err := spaceOf(spec)
	if err != nil {
		return nil, err
	}
	search, err := explore.New(space, spec.Seed)
	if err != nil {
		return nil, err
	}
	return &Search{spec, search}, nil
}

// Save writes the plans that reached the most that is rare.
func (s *Search) Save(w io.Writer) error { return s.search.Save(w) }

// Load has the search begin by running the plans that Save wrote, and returns
// how many of them still fit the system and the spec.
func (s *Search) Load(r io.Reader) (int, error) {
	return s.search.Load(r, func(plan *history.Plan) bool { return checkLimits(plan) == nil && checkSchedule(plan) == nil })
}

// Run goes on with the search for as many runs as there are seeds, or until
// their For or UntilFail says. It is like Hunt, and sums up this turn alone.
func (s *Search) Run(ctx context.Context, runs Seeds, settings Settings) (*Summary, error) {
	if runs.Last < runs.First {
		return nil, fmt.Errorf("the runs are %d..%d: give the lower first", runs.First, runs.Last)
	}
	settings.own = cmp.Or(settings.own, s.spec.own)
	t := &turn{Search: s, limits: runs, settings: settings, started: time.Now()}
	t.spares = map[bool]chan *history.History{false: make(chan *history.History, explore.Lag), true: make(chan *history.History, 1)}
	t.summary = newSummary(&s.search.Trial(0).Plan, s.spec.own)
	t.summary.Explored = &Explored{}
	err := t.run(ctx, (runs.Last-runs.First)/max(runs.Step, 1)+1)
	t.summary.Explored.Features, t.summary.Explored.Plans = s.search.Reached()
	if t.summary.counted() != t.summary.Verdicts {
		t.summary.Findings = slices.DeleteFunc(t.summary.Findings, func(g *Group) bool { return g.Kind == tooThin })
	}
	t.summary.Seconds.Wall = time.Since(t.started).Seconds()
	return t.summary, errors.Join(cmp.Or(ctx.Err(), err), t.summary.keep(settings))
}

// turn is one call of Search.Run.
type turn struct {
	*Search
	limits   Seeds
	settings Settings
	started  time.Time
	summary  *Summary
	plain    Verdicts // of the plain seeds: a written plan is short, so its warnings say nothing
	failures int      // runs in a row that could not be made
	// spares are histories to reuse, by whether they were a plain seed's. If those went round, all would grow as large.
	spares map[bool]chan *history.History
}

// run has workers carry out the trials, and takes in their results in the order proposed.
func (t *turn) run(ctx context.Context, runs int64) error {
	ahead, cancel := context.WithCancel(ctx)
	proposed := make(chan *trial, explore.Lag)
	var workers sync.WaitGroup
	defer func() {
		cancel()
		close(proposed)
		workers.Wait()
	}()
	jobs := min(t.settings.jobs(history.Sim), explore.Lag)
	for range jobs {
		workers.Go(func() {
			for next := range proposed {
				t.carryOut(ahead, next)
				close(next.done)
			}
		})
	}
	var out []*trial
	for done := int64(0); done < runs; done++ {
		for len(out) < explore.Lag && done+int64(len(out)) < runs {
			out = append(out, &trial{Trial: t.search.Trial(len(out)), first: done == 0 && len(out) == 0, done: make(chan struct{})})
			proposed <- out[len(out)-1]
		}
		next := out[0]
		<-next.done
		if out = out[1:]; next.skipped {
			return nil
		}
		if err := t.count(ctx, next); err != nil || t.limits.UntilFail && t.summary.Verdicts.Fail > 0 {
			return err
		}
		t.reportProgress(runs)
	}
	return nil
}

func (t *turn) reportProgress(runs int64) {
	if t.settings.Progress == nil || t.summary.Seeds%32 != 1 {
		return
	}
	done := float64(t.summary.Seeds) / float64(runs)
	if t.limits.For > 0 {
		done = max(done, time.Since(t.started).Seconds()/t.limits.For.Seconds())
	}
	features, _ := t.search.Reached()
	t.settings.report(done, "%d runs reached %d features: %d fail, %d excused", t.summary.Seeds, features, t.summary.Verdicts.Fail, t.summary.Verdicts.Excused)
}
