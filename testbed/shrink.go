package testbed

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/store"
	"github.com/shakedown-testbed/shakedown/testbed/internal/shrink"
)

// simulatorSeeds is how many timings a container's plan is given in the simulator to show its finding.
const simulatorSeeds = 20

// Errors of Shrink.
var (
	// ErrNoFinding says that a run has no such finding to shrink.
	ErrNoFinding = errors.New("nothing to shrink")
	// ErrNotReproduced says that a run's plan did not show its finding again.
	ErrNotReproduced = errors.New("the finding did not show again")
)

// Goal says which finding to keep while a run shrinks, and how.
type Goal struct {
	// Check, Kind and Verdict pick the first of the run's findings that fits those that are set.
	Check, Kind string
	Verdict     history.Verdict
	// Backend is where the attempts are made: by default the run's own.
	Backend string
	// For ends the search after this time, with the smallest run so far. Zero is no limit.
	For time.Duration
	// Attempts is how often, in containers, a plan is tried before it counts as not showing the finding.
	// By default that is 16 for the run's own plan, and then from 2 to 16, by how readily it has shown.
	Attempts int
	// Schedule is where to write the schedule file. By default it goes beside
	// the stored run, and with no store, nowhere.
	Schedule string
}

// Shrunk is the smallest run found that breaks the same check in the same way.
type Shrunk struct {
	Run     *store.Run
	Finding history.Finding
	// Script is the text of its schedule file, and Schedule that file's path if it was written.
	Script, Schedule string
	// Attempts counts all runs. The plans that had the finding showed it Shown times in ShownIn of those.
	Attempts, Shown, ShownIn int
	// Minimal reports that the search ran to its end: no one further step keeps the finding.
	Minimal bool
}

// Shrink removes faults, clients, operations and time from a run's plan while
// the finding stays, and stores the result. If ctx ends once the finding has
// shown again, it returns the smallest run so far with the error.
func Shrink(ctx context.Context, original *store.Run, goal Goal, settings Settings) (Shrunk, error) {
	return shrinkBy(ctx, try, original, goal, settings)
}

// trier makes one run, as try does.
type trier func(context.Context, *history.Plan, Settings, *history.History) (*store.Run, error)

func shrinkBy(ctx context.Context, run trier, original *store.Run, goal Goal, settings Settings) (Shrunk, error) {
	wanted, err := goal.pick(original)
	if err != nil {
		return Shrunk{}, err
	}
	s := &shrinking{ctx: ctx, run: run, wanted: symptomOf(wanted), goal: goal, settings: settings, started: time.Now()}
	s.judged = original.Result.Verdict != history.Unknown
	plan := onBackend(original.History.Plan, goal.Backend)
	if s.patience.Fixed = goal.Attempts; plan.Backend == history.Sim {
		s.patience.Fixed = 1
	}
	seeds := 1
	if plan.Backend == history.Sim && original.History.Plan.Backend != history.Sim {
		seeds = simulatorSeeds
	}
	for i := 0; i < seeds && s.best.Run == nil && s.err == nil; i++ {
		timing := *plan
		timing.Seed = (plan.Seed + int64(i)) % (MaxSeed + 1)
		s.try(&timing)
	}
	if s.best.Run == nil {
		return s.best, cmp.Or(s.err, ErrNotReproduced)
	}
	// The simulator tries one smaller plan however late it is. In containers that may take minutes.
	if s.settings.audited = true; plan.Backend == history.Sim || s.done() < 1 {
		s.best.Minimal = true
		shrink.Search(s.best.Run.History, s.try)
	}
	return s.best, errors.Join(s.err, s.keep())
}

func (g Goal) pick(run *store.Run) (history.Finding, error) {
	if run.Result == nil || len(run.Result.Findings) == 0 {
		return history.Finding{}, fmt.Errorf("%w: the run has no finding; choose one that failed or was excused", ErrNoFinding)
	}
	var had []string
	for _, f := range run.Result.Findings {
		if symptomOf(f) == (symptom{cmp.Or(g.Check, f.Check), cmp.Or(g.Verdict, f.Verdict), cmp.Or(g.Kind, f.Kind)}) {
			return f, nil
		}
		if name := fmt.Sprintf("%s (%s)", f.Check, f.Kind); !slices.Contains(had, name) {
			had = append(had, name)
		}
	}
	return history.Finding{}, fmt.Errorf("%w: the run has no such finding, but it has %s", ErrNoFinding, strings.Join(had, ", "))
}

// shrinking is one call of Shrink.
type shrinking struct {
	ctx      context.Context
	wanted   symptom
	judged   bool // the original had a verdict, so a smaller run must not be too small for one
	goal     Goal
	settings Settings
	started  time.Time

	run      trier
	patience shrink.Patience

	best  Shrunk
	spare *history.History
	err   error
}

// done returns the share of the time that has gone.
func (s *shrinking) done() float64 {
	if s.goal.For <= 0 {
		return 0
	}
	return time.Since(s.started).Seconds() / s.goal.For.Seconds()
}

// try is the search's oracle.
func (s *shrinking) try(plan *history.Plan) (shows *history.History, more bool) {
	more = true
	for n, most := 1, s.patience.Attempts(); n <= most && shows == nil && more; n++ {
		if plan.Backend != history.Sim {
			s.settings.report(s.done(), "%s; try %d of %d at this plan", s.standing(), n, most)
		}
		if shows = s.tryOnce(plan); shows != nil {
			s.patience.Showed(n)
			s.best.Shown, s.best.ShownIn = s.patience.Shown, s.patience.Of
		}
		more = s.err == nil && s.done() < 1
	}
	if plan.Backend == history.Sim && s.best.Run != nil {
		s.settings.report(s.done(), "attempt %d: %s", s.best.Attempts, s.size())
	}
	s.best.Minimal = s.best.Minimal && more
	return shows, more
}

func (s *shrinking) tryOnce(plan *history.Plan) *history.History {
	run, err := s.run(s.ctx, plan, s.settings, s.spare)
	s.best.Attempts++
	if s.spare, s.err = nil, cmp.Or(s.ctx.Err(), err); s.err != nil {
		return nil
	}
	i := slices.IndexFunc(run.Result.Findings, func(f history.Finding) bool { return symptomOf(f) == s.wanted })
	if i < 0 || s.judged && run.Result.Verdict == history.Unknown {
		s.spare = run.History
		return nil
	}
	s.best.Run, s.best.Finding = run, run.Result.Findings[i]
	return run.History
}

func (s *shrinking) standing() string {
	if s.best.Run == nil {
		return "it has yet to show again"
	}
	return fmt.Sprintf("%s, shown in %d of %d", s.size(), s.best.Shown, s.best.ShownIn)
}

func (s *shrinking) size() string {
	best := &s.best.Run.History.Plan
	return fmt.Sprintf("down to %d faults and %d clients in %v", len(best.Faults), len(best.Clients), best.Duration)
}

// keep stores the smallest run, with its schedule file.
func (s *shrinking) keep() (err error) {
	var notes []string
	if s.best.Shown < s.best.ShownIn {
		notes = append(notes, fmt.Sprintf("It showed in %d of %d attempts at this and larger plans, so one run may not show it.", s.best.Shown, s.best.ShownIn))
	}
	// The finding that was kept comes first, in the terminal and the report too.
	slices.SortStableFunc(s.best.Run.Result.Findings, func(a, b history.Finding) int {
		rank := func(f history.Finding) int {
			return slices.Index([]bool{f.Verdict == history.Failed && symptomOf(f) == s.wanted, f.Verdict == history.Failed, symptomOf(f) == s.wanted, true}, true)
		}
		return cmp.Compare(rank(a), rank(b))
	})
	s.best.Script, s.best.Schedule, err = s.settings.saveWithSchedule(s.best.Run, s.best.Finding, s.goal.Schedule, notes...)
	return err
}
