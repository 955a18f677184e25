// Package checkers turns a history into a verdict. It knows no protocol's
// code and never takes a planned fault for one that happened: what was promised
// is in the plan's contract, and whether an assumption broke is read from what
// was recorded.
package checkers

import (
	"cmp"
	"fmt"
	"runtime"
	"slices"
	"strings"
	"time"

	"github.com/shakedown-testbed/shakedown/checkers/internal/agents"
	"github.com/shakedown-testbed/shakedown/checkers/internal/health"
	"github.com/shakedown-testbed/shakedown/checkers/internal/services"
	"github.com/shakedown-testbed/shakedown/checkers/internal/trial"
	"github.com/shakedown-testbed/shakedown/checkers/internal/voting"
	"github.com/shakedown-testbed/shakedown/history"
)

// Budget limits the search for a linearization. Past it, the verdict is
// unknown. Fields that are zero get a default.
type Budget struct {
	Time   time.Duration // one minute
	Memory int64         // in bytes: 2 GiB
	Jobs   int           // keys checked at once: one for each core
}

func (b Budget) orDefaults() Budget {
	return Budget{
		Time:   cmp.Or(b.Time, time.Minute),
		Memory: cmp.Or(b.Memory, 2<<30),
		Jobs:   cmp.Or(b.Jobs, runtime.GOMAXPROCS(0)),
	}
}

// families is the table of built-in checks. A check's summary and a result's notes are in this order.
var families = []trial.Family{health.Family, services.Family, agents.Family, voting.Family}

// Judge checks every promise in the history's plan. A check of your own judges
// the promise that has its name, in place of any built-in one.
func Judge(h *history.History, budget Budget, own ...Check) history.Result {
	t := &trial.Trial{History: h, Budget: trial.Budget(budget.orDefaults())}
	all := withOwn(own)
	result := history.Result{Verdict: history.Passed, Tested: health.Tested(t), Availability: health.Availability(h)}
	for _, promise := range append(slices.Clip(h.Plan.Contract.Promises), history.Promise{Check: history.Health}) {
		check, findings := judge(t, all, promise, slices.ContainsFunc(own, func(c Check) bool { return c.Name == promise.Check }))
		result.Checks = append(result.Checks, check)
		result.Findings = append(result.Findings, findings...)
		result.Verdict = result.Verdict.Worse(check.Verdict)
	}
	slices.SortStableFunc(result.Findings, failuresFirst)
	for _, note := range all.Notes {
		if text := note(t); text != "" {
			result.Notes = append(result.Notes, text)
		}
	}
	for _, warn := range all.Warnings {
		if !h.Complete {
			break
		}
		// What a run that failed left untested matters no more.
		if w := warn(t); w.Text != "" && (!w.Gap || result.Verdict != history.Failed) {
			result.Warnings = append(result.Warnings, w)
		}
	}
	return result
}

// withOwn joins the families, with a user's checks in place of those of their names.
func withOwn(own []Check) (all trial.Family) {
	for _, f := range families {
		all.Parts = append(all.Parts, f.Parts...)
		all.Notes, all.Warnings = append(all.Notes, f.Notes...), append(all.Warnings, f.Warnings...)
	}
	for _, check := range own {
		all.Parts = slices.DeleteFunc(all.Parts, func(p trial.Part) bool { return p.Check == check.Name })
	}
	for _, check := range own {
		all.Parts = append(all.Parts, trial.Part{Check: check.Name, Run: check.run})
	}
	return all
}

func judge(t *trial.Trial, all trial.Family, promise history.Promise, isOwn bool) (history.Check, []history.Finding) {
	var summaries, unknowns []string
	var findings []history.Finding
	judged := false
	for _, p := range all.Parts {
		if p.Check != promise.Check || p.Applies != nil && !p.Applies(&t.Plan) {
			continue
		}
		judged = true
		r := p.Run(t)
		findings = append(findings, r.Findings...)
		summaries, unknowns = appendText(summaries, r.Summary), appendText(unknowns, r.Unknown)
	}
	if !judged {
		unknowns = []string{fmt.Sprintf("No check named %q can judge the model %q.", promise.Check, t.Plan.Model)}
	}

	check := history.Check{Name: promise.Check, Verdict: history.Passed, Summary: strings.Join(summaries, " ")}
	if len(unknowns) > 0 {
		check.Verdict, check.Summary = history.Unknown, strings.Join(unknowns, " ")
	}
	for i := range findings {
		settle(t, &findings[i], promise, isOwn)
		check.Verdict = check.Verdict.Worse(findings[i].Verdict)
	}
	slices.SortStableFunc(findings, failuresFirst)
	if len(findings) > 0 && check.Verdict != history.Unknown {
		check.Summary = tally(findings)
	}
	return check, findings
}

// settle gives a finding its verdict and its context.
func settle(t *trial.Trial, f *history.Finding, promise history.Promise, isOwn bool) {
	f.Check, f.Verdict = promise.Check, history.Failed
	f.InForce = append(f.InForce, t.InForce(f.At)...)
	if f.Excuse = findExcuse(t, *f, promise, isOwn); f.Excuse != nil {
		f.Verdict = history.Excused
	}
}

// failuresFirst orders findings so that the first is the one to tell and to
// shrink. Of failures that is the earliest, which is the nearest to its cause.
// The cause of an excused finding is known, so of those it is the plainest harm.
func failuresFirst(a, b history.Finding) int {
	rank := func(f *history.Finding) int {
		return slices.Index([]bool{f.Verdict == history.Failed, f.Check == history.PartitionSafety, f.Check == history.ExactlyOnce, true}, true)
	}
	return cmp.Or(cmp.Compare(rank(&a), rank(&b)), cmp.Compare(a.At, b.At))
}

// tally counts findings by kind, as in "3 findings: 2 lost, 1 duplicated."
func tally(findings []history.Finding) string {
	var kinds []string
	counts := map[string]int{}
	for _, f := range findings {
		if counts[f.Kind]++; counts[f.Kind] == 1 {
			kinds = append(kinds, f.Kind)
		}
	}
	for i, kind := range kinds {
		kinds[i] = fmt.Sprintf("%d %s", counts[kind], kind)
	}
	return fmt.Sprintf("%s: %s.", trial.Count(len(findings), "finding"), strings.Join(kinds, ", "))
}

func appendText(texts []string, text string) []string {
	if text == "" {
		return texts
	}
	return append(texts, text)
}
