package nightly

import (
	"cmp"
	"errors"
	"slices"
	"strings"
	"time"

	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/internal/backends/guard"
	"github.com/shakedown-testbed/shakedown/internal/formats/summary"
	"github.com/shakedown-testbed/shakedown/store"
	"github.com/shakedown-testbed/shakedown/testbed"
)

// track is one case's way through the night.
type track struct {
	*suiteCase
	record summary.Case
	runs   map[string]*store.Run // those that stand for its findings, by ID

	earlier    []summary.Finding // what it had in the last night that ran it
	retry      []int64           // their seeds that are still to run
	span       summary.Span      // the fresh seeds so far
	last       int64             // the highest seed that it may run
	spent      time.Duration
	seedErrors int  // the seeds whose runs could not be made
	closed     bool // it is to run no more

	search    *searcher            // nil if it runs only plain seeds
	plans     []string             // the stored runs of its search's earlier findings that are still to run again
	rechecked map[string]rechecked // what came of the others
}

func newTrack(c *suiteCase, o Options, past []*summary.Night) *track {
	step := int64(o.Shards)
	mine := func(seed int64) bool { return seed%step == int64(o.Shard) }
	t := &track{
		suiteCase: c, runs: map[string]*store.Run{}, last: testbed.MaxSeed,
		search: newSearcher(c, o, past), rechecked: map[string]rechecked{},
		span: summary.Span{First: o.Seed + (int64(o.Shard)-o.Seed%step+step)%step, Step: step},
		record: summary.Case{
			Name: c.name, System: c.plan.System, Backend: c.plan.Backend, Hunt: c.huntArgs(), Expect: c.verdict, ExpectCheck: c.check,
			AllowExcused: c.allowExcused, Explored: summary.Explored{Only: c.explore == exploreOnly},
			Spans: []summary.Span{}, Findings: []summary.Finding{}, Marks: map[string]int{},
		},
	}
	for _, a := range c.allowed {
		t.record.Allow = append(t.record.Allow, a.String())
	}
	if c.verdict != history.Passed {
		t.record.Within = c.within
	}
	if c.seed != nil {
		if t.span.First, t.last = *c.seed, *c.seed; !mine(*c.seed) {
			t.skip("Its one seed belongs to another shard.")
		}
	}
	t.earlier = lastFindings(past, &t.record)
	if c.explore == exploreNever { // what a search found is no longer the case's business
		t.earlier = slices.DeleteFunc(t.earlier, func(f summary.Finding) bool { return f.Explored })
	}
	for _, f := range t.earlier {
		if f.Explored {
			if f.Verdict != history.Unknown && !slices.Contains(t.plans, f.Run) {
				t.plans = append(t.plans, f.Run)
			}
			continue
		}
		// A container run repeats only the plan, so its seed is worth the time only for a surprise.
		if mine(f.Seed) && c.seed == nil && !slices.Contains(t.retry, f.Seed) && (!c.inContainers() || !f.Expected) {
			t.retry = append(t.retry, f.Seed)
		}
	}
	return t
}

func (t *track) skip(reason string) { t.closed, t.record.Reason = true, reason }

func (t *track) nextSeed() int64 { return t.span.First + int64(t.span.Count)*t.span.Step }

// owesItsFlaw reports whether the case has yet to show the finding that it expects, and still may.
func (t *track) owesItsFlaw() bool {
	return t.verdict != history.Passed && t.record.Seeds < t.within && !showsItsFlaw(&t.record)
}

// nextSeeds returns the seeds for a turn: one of an earlier finding, or else
// fresh ones up to the next that has been run as such.
func (t *track) nextSeeds() testbed.Seeds {
	if len(t.retry) > 0 {
		return testbed.Seeds{First: t.retry[0], Last: t.retry[0]}
	}
	s := testbed.Seeds{First: t.nextSeed(), Last: t.last, Step: t.span.Step}
	for _, seed := range t.record.Retried {
		if seed > s.First {
			s.Last = min(s.Last, seed-1)
		}
	}
	return s
}

// add counts a turn that began with nextSeeds.
func (t *track) add(s *testbed.Summary, err error, took time.Duration) {
	c := &t.record
	t.spent += took
	if err != nil && c.Error == "" {
		c.Error = err.Error()
	}
	if t.noteBreach(err); s == nil || s.Seeds == 0 {
		if t.closed = true; err != nil {
			c.Errors++
			t.seedErrors++
		}
		return
	}
	if len(t.retry) > 0 {
		c.Retried, t.retry = append(c.Retried, t.retry[0]), t.retry[1:]
	} else {
		t.span.Count += s.Seeds
	}
	for slices.Contains(c.Retried, t.nextSeed()) {
		t.span.Count++
	}
	c.Spans = []summary.Span{t.span}
	c.Seeds, c.Verdicts = c.Seeds+s.Seeds, c.Verdicts.Plus(summary.Verdicts(s.Verdicts))
	t.seedErrors += s.Errors
	c.AddWarnings(s.Weaknesses)
	t.addRuns(s, false)
	t.closed = t.closed || t.nextSeed() > t.last || t.seedErrors >= 3 && 2*t.seedErrors > c.Seeds
}

// addRuns counts what seeds and explored runs have in common.
func (t *track) addRuns(s *testbed.Summary, explored bool) {
	c := &t.record
	c.Errors += s.Errors
	c.Seconds = summary.Seconds{Run: c.Seconds.Run + s.Seconds.Run, Wall: t.spent.Seconds()}
	c.Marks = addCounts(c.Marks, s.Marks)
	for _, g := range s.Findings {
		t.addGroup(g, explored)
	}
}

// noteBreach ends a case whose nodes do not keep to Env.
func (t *track) noteBreach(err error) {
	b, found := errors.AsType[*guard.Breach](err)
	switch {
	case !found:
		return
	case b.Unrepeatable:
		t.record.Diverged = append(t.record.Diverged, b.Seed)
	default:
		t.record.Breach, _, _ = strings.Cut(b.Error(), "\n")
	}
	t.closed = true
}

func (t *track) addGroup(g *testbed.Group, explored bool) {
	c, plan := &t.record, &g.Run.History.Plan
	c.Error = cmp.Or(c.Error, g.Run.Error)
	if cause, _, _ := strings.Cut(g.Run.Error, "\n"); strings.Contains(cause, guard.Route) { // from a container
		c.Breach, t.closed = cause, true
	}
	f := summary.Finding{
		Check: g.Check, Kind: g.Kind, Verdict: g.Verdict, Expected: t.allows(g.Check, g.Kind, g.Verdict), Count: g.Count,
		Seed: g.Seed, Run: g.RunID, Text: g.Text, Repeat: plan.Repeat, Program: plan.Program, Explored: explored,
	}
	if g.Written {
		f.Schedule = scheduleOf(g.RunID)
		f.Repeat = withSchedule(f.Repeat, f.Schedule)
	}
	if i := indexAlike(c.Findings, f); i >= 0 {
		c.Findings[i].Count += g.Count
		return
	}
	c.Findings, t.runs[g.RunID] = append(c.Findings, f), g.Run
}

// ran reports whether the night has run a seed of this case.
func (t *track) ran(seed int64) bool {
	offset := seed - t.span.First
	return slices.Contains(t.record.Retried, seed) || offset >= 0 && seed < t.nextSeed() && offset%t.span.Step == 0
}

// compareWithPast marks the findings new or known, and adds those that are gone.
func (t *track) compareWithPast(now time.Time) {
	c := &t.record
	for i := range c.Findings {
		f := &c.Findings[i]
		f.State, f.Since = summary.New, now
		if j := indexAlike(t.earlier, *f); j >= 0 {
			f.State, f.Since = summary.Known, t.earlier[j].Since
		}
	}
	for _, f := range t.earlier {
		if indexAlike(c.Findings, f) >= 0 || c.Runs() == 0 {
			continue
		}
		f.Count, f.State, f.Report, f.Shrunk = 0, summary.Known, "", nil
		// Only its own seed or plan can say that a finding is gone, and only in a run that was judged.
		if f.Explored && f.Verdict != history.Unknown && t.clears(&f) || !f.Explored && t.ran(f.Seed) && t.seedErrors == 0 {
			f.State = summary.Fixed
		} else if f.Expected || f.DoubtfulNights > doubtfulNights {
			continue
		}
		c.Findings = append(c.Findings, f)
	}
}
