package nightly

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/internal/formats/summary"
	"github.com/shakedown-testbed/shakedown/nodes"
	"github.com/shakedown-testbed/shakedown/store"
	"github.com/shakedown-testbed/shakedown/testbed"
)

// A search's finding is not given by its seed and the case's flags. So the next
// night runs its stored plan again, and only that run can say that it is fixed.

// doubtfulNights is for how many nights a finding is still told when its plan can say nothing of it.
const doubtfulNights = 7

// rechecked is what came of an earlier finding's plan: its run, or why that says nothing.
type rechecked struct {
	result *history.Result
	doubt  string
}

// recheck runs the next stored plan of a case's earlier findings.
func (w *watch) recheck(ctx context.Context, t *track) {
	began, id := time.Now(), t.plans[0]
	var run *store.Run
	plan, err := t.planAgain(w.Settings.Store, id)
	if err == nil {
		run, err = testbed.Run(ctx, plan, testbed.Settings{Budget: w.Settings.Budget})
	}
	w.mu.Lock()
	defer w.mu.Unlock()
	t.plans = t.plans[1:]
	if err == nil {
		err = t.strayed(id, run.Result)
	}
	switch {
	case ctx.Err() != nil:
	case err != nil:
		t.noteBreach(err)
		cause, _, _ := strings.Cut(err.Error(), "\n")
		t.rechecked[id] = rechecked{doubt: cause}
	default:
		t.rechecked[id] = rechecked{result: run.Result}
		t.record.Explored.Retried++
		t.addExplored(summaryOf(run), nil, time.Since(began))
	}
}

func storedPlan(dir, id string) (*history.Plan, error) {
	file := filepath.Join(dir, filepath.Base(id)+".db")
	if _, err := os.Stat(file); errors.Is(err, fs.ErrNotExist) {
		return nil, errors.New("its run is no longer in the store")
	}
	run, err := store.Open(file)
	if err != nil {
		return nil, err
	}
	return &run.History.Plan, nil
}

// planAgain returns a stored run's plan as its repeat line would make it now:
// with this build's contract and defaults, since the mend may lie in those.
func (t *track) planAgain(dir, id string) (*history.Plan, error) {
	old, err := storedPlan(dir, id)
	if err != nil {
		return nil, err
	}
	spec := t.spec
	spec.Seed, spec.Nodes, spec.Workload, spec.Duration, spec.Faults = old.Seed, old.Nodes, old.Workload, old.Duration, nil
	spec.Options, spec.Schedule = optionsIn(old.Repeat), draftIn(nightsDir(dir))
	if err := writeSchedule(spec.Schedule, old); err != nil {
		return nil, err
	}
	defer os.Remove(spec.Schedule)
	plan, err := testbed.NewPlan(spec)
	if err == nil {
		err = t.withdrawn(old, plan, spec.Options)
	}
	if err != nil {
		return nil, fmt.Errorf("its plan no longer fits: %s", strings.ReplaceAll(err.Error(), spec.Schedule, "schedule"))
	}
	plan.Faults, plan.Clients = old.Faults, old.Clients
	return plan, nil
}

// optionsIn returns the options that a command line sets.
func optionsIn(args []string) map[string]string {
	options := map[string]string{}
	for i := 1; i < len(args); i++ {
		if name, value, _ := strings.Cut(args[i], "="); args[i-1] == "--set" {
			options[name] = value
		}
	}
	return options
}

// withdrawn says what a search chose for an old plan that the system no longer declares safe.
func (t *track) withdrawn(old, now *history.Plan, options map[string]string) error {
	var declared []nodes.Option
	for _, system := range testbed.Systems() {
		if system.Name == now.System {
			declared = system.Options
		}
	}
	for _, name := range slices.Sorted(maps.Keys(options)) {
		safe := func(o nodes.Option) bool {
			return o.Name == name && (o.Default == options[name] || slices.Contains(o.Vary, options[name]))
		}
		if _, given := t.spec.Options[name]; !given && !slices.ContainsFunc(declared, safe) {
			return fmt.Errorf("%s=%s is no longer among the values to vary", name, options[name])
		}
	}
	withstands := func(p *history.Plan, kind history.FaultKind) bool {
		return slices.Contains(p.Contract.Faults, kind) || slices.Contains(p.Contract.Withstands, kind)
	}
	kills, was, is := 0, &old.Contract, &now.Contract
	for _, f := range old.Faults {
		if f.Kind == history.Kill {
			kills++
			if spared := is.Spared &^ was.Spared & history.SetOf(f.Order...); spared != 0 {
				return fmt.Errorf("it kills %v, which is now assumed not to crash", spared.First())
			}
		}
		if len(t.spec.Faults) == 0 && withstands(old, f.Kind) && !withstands(now, f.Kind) {
			return fmt.Errorf("%s is no longer inside the system's assumptions", f.Kind)
		}
	}
	if kills > is.MaxDown && (is.MaxDown < was.MaxDown || is.Recovery > was.Recovery) && !withstands(now, history.KillAll) {
		return errors.New("its kills were planned for a looser crash bound")
	}
	return nil
}

// strayed says if a plan has left the system's assumptions, as one may on another
// build, since its faults wait for marks. No search would have kept that run.
func (t *track) strayed(id string, result *history.Result) error {
	var excuse error
	for _, f := range result.Findings {
		earlier := indexAlike(t.earlier, summary.Finding{Check: f.Check, Kind: f.Kind, Verdict: f.Verdict})
		switch {
		case f.Verdict == history.Failed || earlier >= 0 && t.earlier[earlier].Run == id:
			return nil
		case !t.allows(f.Check, f.Kind, f.Verdict):
			excuse = fmt.Errorf("its plan now goes outside the system's assumptions, and %s (%s) is excused", f.Check, f.Kind)
		}
	}
	return excuse
}

// summaryOf sums up one written run as a search would.
func summaryOf(run *store.Run) *testbed.Summary {
	s := &testbed.Summary{Seeds: 1, Marks: run.History.Marks, Explored: &testbed.Explored{}, Seconds: store.Seconds{Run: run.History.Ended.Seconds()}}
	switch run.Result.Verdict {
	case history.Passed:
		s.Verdicts.Pass++
	case history.Failed:
		s.Verdicts.Fail++
	case history.Excused:
		s.Verdicts.Excused++
	default:
		s.Verdicts.Unknown++
		s.Explored.Thin++
	}
	for _, f := range run.Result.Findings {
		same := func(g *testbed.Group) bool { return g.Check == f.Check && g.Kind == f.Kind && g.Verdict == f.Verdict }
		if !slices.ContainsFunc(s.Findings, same) {
			s.Findings = append(s.Findings, &testbed.Group{
				Check: f.Check, Kind: f.Kind, Verdict: f.Verdict, Count: 1, Seed: run.History.Plan.Seed, RunID: run.ID, Text: f.Text, Written: true, Run: run,
			})
		}
	}
	return s
}

// clears reports whether the run of its plan says that an earlier finding, which
// nothing has shown tonight, is gone. If that run cannot say, the finding is told why.
func (t *track) clears(f *summary.Finding) bool {
	r, tried := t.rechecked[f.Run]
	if !tried {
		return false
	}
	// A short plan may fall below health's floor of evidence, and still be judged by the check that it broke.
	judged := func(c history.Check) bool {
		return c.Name == f.Check && (c.Verdict != history.Unknown || c.Name == history.Health)
	}
	switch {
	case r.result == nil:
		f.Doubt = r.doubt
	case !slices.ContainsFunc(r.result.Checks, judged):
		f.Doubt = "the run of its plan was not judged by " + f.Check
	default:
		f.Doubt, f.DoubtfulNights = "", 0
		return true
	}
	f.DoubtfulNights++
	return false
}
