package nightly

import (
	"cmp"
	"context"
	"errors"
	"io"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strconv"
	"sync"
	"time"

	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/internal/backends/guard"
	"github.com/shakedown-testbed/shakedown/internal/build"
	"github.com/shakedown-testbed/shakedown/internal/formats/summary"
	"github.com/shakedown-testbed/shakedown/reports"
	"github.com/shakedown-testbed/shakedown/store"
	"github.com/shakedown-testbed/shakedown/testbed"
)

// The time to shrink one finding. An unexpected one gets its least even if the night then runs over.
const (
	leastToShrink         = 50 * time.Millisecond
	leastToShrinkSurprise = 2 * time.Second
	mostToShrink          = time.Minute
)

// runsDir is the folder, in the night's, of reports, schedules and run files.
const runsDir = "runs"

// chore is a finding that waits to be shrunk.
type chore struct {
	finding *summary.Finding
	run     *store.Run
	rank    int // its place among its case's findings
}

// keepFindings stores and reports the run behind each finding, and then shrinks
// them on all cores in the time that is left, the unexpected first.
func (w *watch) keepFindings(ctx context.Context) error {
	var chores []chore
	var errs []error
	for _, t := range w.tracks {
		pages := map[*store.Run]string{} // one run may stand for several findings
		for i := range t.record.Findings {
			f := &t.record.Findings[i]
			errs = append(errs, w.attachSchedule(t, f))
			run := t.runs[f.Run]
			if run == nil {
				continue
			}
			if _, done := pages[run]; !done {
				if !f.Expected {
					w.storeWithMessages(ctx, run)
				}
				page, err := w.keepRun(run, !f.Expected)
				pages[run], errs = page, append(errs, err)
			}
			if f.Run, f.Report = run.ID, pages[run]; f.Verdict != history.Unknown {
				chores = append(chores, chore{f, run, i})
			}
		}
	}
	slices.SortStableFunc(chores, func(a, b chore) int {
		if a.finding.Expected != b.finding.Expected {
			return map[bool]int{true: 1, false: -1}[a.finding.Expected]
		}
		return cmp.Compare(a.rank, b.rank)
	})

	var workers sync.WaitGroup
	for range w.jobs {
		workers.Go(func() {
			w.mu.Lock()
			defer w.mu.Unlock()
			for len(chores) > 0 && ctx.Err() == nil {
				c, turns := chores[0], (len(chores)+w.jobs-1)/w.jobs
				chores = chores[1:]
				w.report("shrinking")
				f := *c.finding // other workers read it when they report
				w.mu.Unlock()
				err := w.shrink(ctx, &f, c.run, (w.For-time.Since(w.started))/time.Duration(turns))
				w.mu.Lock()
				*c.finding, errs = f, append(errs, err)
			}
		})
	}
	workers.Wait()
	return errors.Join(errs...)
}

// storeWithMessages replaces a simulated run with a stored repeat of it, which
// has the messages around its findings. A run that does not repeat stays as it is.
func (w *watch) storeWithMessages(ctx context.Context, run *store.Run) {
	if !isSimulated(run.History) || ctx.Err() != nil {
		return
	}
	again, err := testbed.Run(ctx, &run.History.Plan, testbed.Settings{Store: w.Settings.Store, Budget: w.Settings.Budget})
	if err == nil && again.History.Digest == run.History.Digest {
		*run = *again
	}
}

// keepRun stores a run, and returns the path of its report in the night's
// folder. A surprise's run file goes there too, as that folder is often all
// that outlasts the machine.
func (w *watch) keepRun(run *store.Run, surprise bool) (string, error) {
	var err error
	if run.File == "" {
		run.Build = build.Info()
		err = store.Save(w.Settings.Store, run)
	}
	if surprise && err == nil {
		err = copyFile(run.File, filepath.Join(w.Out, runsDir, filepath.Base(run.File)))
	}
	page := path.Join(runsDir, run.ID+".html")
	if pageErr := writeFile(filepath.Join(w.Out, page), func(out io.Writer) error { return reports.HTML(out, run) }); pageErr != nil {
		return "", errors.Join(err, pageErr)
	}
	return page, err
}

// shrink shrinks a finding in the simulator, wherever it was found.
func (w *watch) shrink(ctx context.Context, f *summary.Finding, run *store.Run, share time.Duration) error {
	limit := min(max(share, leastToShrink), mostToShrink)
	if !f.Expected {
		limit = max(limit, leastToShrinkSurprise)
	}
	schedule := scheduleOf(store.NewID())
	if err := os.MkdirAll(filepath.Join(w.Out, runsDir), 0o777); err != nil {
		return err
	}
	goal := testbed.Goal{Check: f.Check, Kind: f.Kind, Verdict: f.Verdict, Backend: history.Sim, For: limit, Schedule: filepath.Join(w.Out, schedule)}
	shrunk, err := testbed.Shrink(ctx, run, goal, testbed.Settings{Store: w.Settings.Store, Budget: w.Settings.Budget})
	if !isSimulated(run.History) {
		f.InSimulator = inSimulator(shrunk, err)
	}
	if shrunk.Schedule == "" {
		if errors.Is(err, testbed.ErrNotReproduced) || errors.Is(err, testbed.ErrBadPlan) || errors.As(err, new(*guard.Breach)) || ctx.Err() != nil {
			return nil //nolint:nilerr // the finding stands, shrunk or not
		}
		return err
	}
	h := shrunk.Run.History
	f.Shrunk = &summary.Shrunk{
		Run: shrunk.Run.ID, Text: shrunk.Finding.Text, Faults: len(h.Plan.Faults), Ops: h.WorkloadOps(), Schedule: schedule,
		Repeat: withSchedule(h.Plan.Repeat, schedule),
	}
	f.Shrunk.Report, err = w.keepRun(shrunk.Run, !f.Expected)
	return err
}

func inSimulator(shrunk testbed.Shrunk, err error) string {
	switch {
	case shrunk.Run != nil:
		return "Its plan shows it in the simulator too."
	case errors.Is(err, testbed.ErrBadPlan), errors.As(err, new(*guard.Breach)):
		return "The system does not run in the simulator."
	case errors.Is(err, testbed.ErrNotReproduced):
		return "Its plan did not show it in the simulator, under " + strconv.Itoa(shrunk.Attempts) + " seeds."
	}
	return ""
}
