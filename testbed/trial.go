package testbed

import (
	"context"
	"slices"
	"time"

	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/internal/backends/sim"
	"github.com/shakedown-testbed/shakedown/store"
	"github.com/shakedown-testbed/shakedown/testbed/internal/explore"
)

// trial is one run of a search, on its way from a worker to the summary.
type trial struct {
	*explore.Trial
	first bool // of its turn: it is run however late it is
	done  chan struct{}

	skipped bool
	run     *store.Run
	err     error
	outcome explore.Outcome
}

func (t *turn) carryOut(ctx context.Context, tr *trial) {
	if tr.skipped = ctx.Err() != nil || !tr.first && t.limits.For > 0 && time.Since(t.started) >= t.limits.For; tr.skipped {
		return
	}
	var events int
	options := sim.Options{Events: &events}
	select {
	case options.Reuse = <-t.spares[tr.Plain]:
	default:
	}
	if tr.Plain {
		var plan *history.Plan
		if plan, tr.err = NewPlan(t.spec.plainTrial(tr.Trial)); tr.err == nil {
			tr.run, tr.err = tryWith(ctx, plan, t.settings, options)
		}
		tr.outcome.Effort = events + 1
	} else {
		plan, director := tr.Start()
		settings := t.settings
		options.Guide, settings.audited = director, true // a finding is audited when its plan is run again
		if tr.run, tr.err = tryWith(ctx, plan, settings, options); tr.run != nil {
			tr.outcome = director.Outcome(tr.run.History, events)
		}
		for tr.run != nil {
			if plan = tr.Retreat(tr.run.History, tr.run.Result); plan == nil {
				break
			}
			tr.outcome = explore.Outcome{Effort: tr.outcome.Effort} // nothing is to be built on it
			tr.run, tr.err = try(ctx, plan, settings, tr.run.History)
		}
	}
	tr.skipped = ctx.Err() != nil
}

// count takes in a trial's result. An error ends the search.
func (t *turn) count(ctx context.Context, tr *trial) error {
	s := t.summary
	if tr.run != nil && !tr.Plain && slices.ContainsFunc(tr.groups(), func(g *Group) bool { return s.indexOf(g) < 0 }) {
		// What is kept is the run of the plan alone, as replay will make it.
		plan := tr.run.History.Plan
		plan.Repeat = t.spec.repeatWritten(tr.Setup, &plan)
		tr.run, tr.err = try(ctx, &plan, t.settings, nil)
	}
	if t.failures++; tr.err == nil {
		t.failures = 0
	}
	if tr.run == nil || ctx.Err() != nil {
		return tr.err
	}
	t.search.Learn(tr.outcome)
	if s.count(tr.run); tr.thin() {
		s.Explored.Thin++
	} else if tr.Plain {
		s.Explored.Plain++
		t.plain.count(tr.run.Result.Verdict)
		s.addWarnings(tr.run.Result, tr.Seed, t.plain)
	}
	if !t.group(tr) {
		select {
		case t.spares[tr.Plain] <- tr.run.History:
		default:
		}
	}
	if t.failures >= maxErrorsInARow {
		return tr.err
	}
	return nil
}

// group adds a run to the summary's findings, and reports whether it is the first of one.
func (t *turn) group(tr *trial) (first bool) {
	s := t.summary
	for _, g := range tr.groups() {
		if i := s.indexOf(g); i >= 0 {
			s.Findings[i].Count++
			continue
		}
		g.After, g.Written = s.Seeds, !tr.Plain
		s.Findings, first = append(s.Findings, g), true
	}
	return first
}

// thin reports whether the run is a written one that fell below the floor of evidence, or whose few agents got nowhere.
func (tr *trial) thin() bool {
	idle := func(c history.Check) bool {
		agents := tr.Plan.Model == history.AgentModel && (c.Name == history.ExactlyOnce || c.Name == history.Actions)
		return c.Verdict == history.Unknown && (c.Name == history.Health || agents)
	}
	return !tr.Plain && tr.run.Error == "" && tr.run.History.Complete && tr.run.Result.Verdict == history.Unknown && slices.ContainsFunc(tr.run.Result.Checks, idle)
}

func (tr *trial) groups() []*Group {
	groups := groupsOf(tr.run)
	for _, g := range groups {
		if g.Kind == unjudged && tr.thin() {
			g.Kind = tooThin
		}
	}
	return groups
}
