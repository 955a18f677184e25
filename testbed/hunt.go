package testbed

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"runtime"
	"sync"
	"time"

	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/internal/backends/sim"
	"github.com/shakedown-testbed/shakedown/store"
)

// A hunt gives up when this many runs in a row could not be made.
const maxErrorsInARow = 3

// Hunt runs a spec with each of the seeds, and stores one run for each group of
// alike findings. If ctx ends, or runs keep failing to start, it returns the
// summary so far with the error.
//
// If the spec says Explore, it makes the Search of the first seed, with as many runs as there are seeds.
func Hunt(ctx context.Context, spec Spec, seeds Seeds, settings Settings) (*Summary, error) {
	if seeds.First < 0 || seeds.Last < seeds.First || seeds.Last > MaxSeed {
		return nil, fmt.Errorf("the seeds are %d..%d: give the lower first, both from 0 to %d", seeds.First, seeds.Last, MaxSeed)
	}
	spec.Seed, seeds.Step = seeds.First, min(max(seeds.Step, 1), MaxSeed)
	if spec.Explore {
		search, err := NewSearch(spec)
		if err != nil {
			return nil, err
		}
		return search.Run(ctx, seeds, settings)
	}
	plan, err := NewPlan(spec)
	if err != nil {
		return nil, err
	}
	h := &hunt{spec: spec, seeds: seeds, settings: settings, next: seeds.First, started: time.Now(), summary: newSummary(plan, spec.own)}
	var workers sync.WaitGroup
	for range settings.jobs(plan.Backend) {
		workers.Go(func() { h.work(ctx) })
	}
	workers.Wait()

	h.summary.Seconds.Wall = time.Since(h.started).Seconds()
	return h.summary, errors.Join(cmp.Or(ctx.Err(), h.err), h.summary.keep(settings))
}

func (s Settings) jobs(backend string) int {
	if backend == history.Docker {
		return max(s.Jobs, 1)
	}
	return cmp.Or(max(s.Jobs, 0), runtime.GOMAXPROCS(0))
}

func newSummary(plan *history.Plan, own *Subject) *Summary {
	s := &Summary{Findings: []*Group{}, Marks: map[string]int{}}
	subject, _ := planSubject(plan, own) // the plan was made from it
	for _, mark := range subject.System.Marks {
		s.Marks[mark.Name] = 0
	}
	return s
}

// keep puts the findings in order and stores their runs.
func (s *Summary) keep(settings Settings) error {
	s.sortFindings()
	for _, g := range s.Findings {
		var err error
		if g.Written && g.Run.File == "" {
			_, _, err = settings.saveWithSchedule(g.Run, history.Finding{Verdict: g.Verdict, Check: g.Check, Kind: g.Kind, Text: g.Text}, "")
		} else {
			err = settings.save(g.Run)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

type hunt struct {
	spec     Spec
	seeds    Seeds
	settings Settings
	started  time.Time

	mu       sync.Mutex
	next     int64
	summary  *Summary
	failures int // runs in a row that could not be made
	err      error
}

func (h *hunt) work(ctx context.Context) {
	var spare *history.History
	for ctx.Err() == nil {
		spec, ok := h.take()
		if !ok {
			return
		}
		plan, err := NewPlan(spec)
		var run *store.Run
		if err == nil {
			run, err = try(ctx, plan, h.settings, spare)
		}
		if ctx.Err() != nil && (run == nil || run.Result.Verdict != history.Failed) {
			return // cut short, with nothing to show
		}
		if spare = nil; !h.count(run, err) && run != nil {
			spare = run.History
		}
	}
}

// try makes one of many runs: it is not stored, reports no progress, and is
// judged on one core. It may take over the memory of a spare history. If it
// passes, and is not audited, it gets no digest.
func try(ctx context.Context, plan *history.Plan, settings Settings, spare *history.History) (*store.Run, error) {
	return tryWith(ctx, plan, settings, sim.Options{Reuse: spare})
}

func tryWith(ctx context.Context, plan *history.Plan, settings Settings, options sim.Options) (*store.Run, error) {
	settings.Store, settings.Progress, settings.Budget.Jobs = "", nil, 1
	a, err := newAttempt(plan, settings)
	if err != nil {
		return nil, err
	}
	var digest func()
	options.LateDigest = &digest
	a.sim = options
	if err = a.execute(ctx); a.run.History == nil {
		return nil, err
	}
	if a.judge(err); digest != nil && (len(groupsOf(a.run)) > 0 || a.dossier() != nil) {
		digest()
	}
	if err := a.audit(ctx); err != nil {
		return nil, err
	}
	return a.run, err
}

// take returns the spec of the next run, if there is to be one.
func (h *hunt) take() (Spec, bool) {
	h.mu.Lock()
	defer h.mu.Unlock()
	late := h.seeds.For > 0 && time.Since(h.started) >= h.seeds.For && h.next > h.seeds.First
	if h.next > h.seeds.Last || late || h.err != nil || h.seeds.UntilFail && h.summary.Verdicts.Fail > 0 {
		return Spec{}, false
	}
	spec := h.spec
	spec.Seed = h.next
	h.next += h.seeds.Step
	return spec, true
}

// count adds a run to the summary, and reports whether the summary keeps hold of it.
func (h *hunt) count(run *store.Run, err error) bool {
	h.mu.Lock()
	defer h.mu.Unlock()
	if h.failures++; err == nil {
		h.failures = 0
	}
	if run == nil || h.failures >= maxErrorsInARow {
		h.err = cmp.Or(h.err, err)
	}
	if run == nil {
		return false
	}
	kept := h.summary.add(run)
	done := float64(h.summary.Seeds) / float64((h.seeds.Last-h.seeds.First)/h.seeds.Step+1)
	if h.seeds.For > 0 {
		done = max(done, time.Since(h.started).Seconds()/h.seeds.For.Seconds())
	}
	v := h.summary.Verdicts
	h.settings.report(done, "%d seeds: %d fail, %d excused, %d unknown", h.summary.Seeds, v.Fail, v.Excused, v.Unknown)
	return kept
}
