// Package checkers turns a history into a verdict. It knows no protocol's
// code and never looks at the faults that were planned: what was promised is
// in the plan's contract, and whether an assumption broke is read from what
// was recorded.
package checkers

import (
	"cmp"
	"fmt"
	"runtime"
	"slices"
	"strings"
	"time"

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

// trial is one history under judgement, with the indexes that checks share.
type trial struct {
	h      *history.History
	budget Budget
	parts  []part

	lives      [][]life    // see livesOf
	requests   *opIndex    // see opOf
	views      *viewTree   // see viewTree
	choices    *[]forking  // see nondeterminism
	agentIndex *agentIndex // see indexAgents
}

// report is what one part of a check found.
type report struct {
	// summary says, in one sentence, what was verified. It is shown when there is no finding.
	summary string
	// findings need Kind, Text, At and their evidence. Judge fills in the rest.
	findings []history.Finding
	// unknown says, in one sentence, why there is no judgement, or only a partial one.
	unknown string
}

// part is a check, or the share of a check that concerns one kind of system.
// A promise is judged by all of its check's parts that apply.
type part struct {
	check   string
	applies func(*history.Plan) bool // nil means always
	run     func(*trial) report
}

// excuser looks for a breach of its assumption that touched the very thing a
// finding is about. It is asked only if the promise rests on that assumption.
type excuser struct {
	assumption history.Assumption
	find       func(*trial, history.Finding) *history.Excuse // Judge fills in Assumption
}

// Judge checks every promise in the history's plan. A check of your own judges
// the promise that has its name, in place of any built-in one.
func Judge(h *history.History, budget Budget, own ...Check) history.Result {
	t := &trial{h: h, budget: budget.orDefaults(), parts: slices.Concat(serviceParts, agentParts, votingParts)}
	for _, check := range own {
		t.parts = slices.DeleteFunc(t.parts, func(p part) bool { return p.check == check.Name })
	}
	for _, check := range own {
		t.parts = append(t.parts, part{check: check.Name, run: check.run})
	}
	result := history.Result{Verdict: history.Passed, Availability: availability(h)}
	for _, promise := range append(slices.Clip(h.Plan.Contract.Promises), history.Promise{Check: history.Health}) {
		check, findings := t.judge(promise)
		result.Checks = append(result.Checks, check)
		result.Findings = append(result.Findings, findings...)
		result.Verdict = result.Verdict.Worse(check.Verdict)
	}
	slices.SortStableFunc(result.Findings, failuresFirst)
	for _, note := range slices.Concat(serviceNotes, agentNotes, votingNotes) {
		if text := note(t); text != "" {
			result.Notes = append(result.Notes, text)
		}
	}
	return result
}

func (t *trial) judge(promise history.Promise) (history.Check, []history.Finding) {
	var summaries, unknowns []string
	var findings []history.Finding
	judged := false
	for _, p := range t.parts {
		if p.check != promise.Check || p.applies != nil && !p.applies(&t.h.Plan) {
			continue
		}
		judged = true
		r := p.run(t)
		findings = append(findings, r.findings...)
		summaries, unknowns = appendText(summaries, r.summary), appendText(unknowns, r.unknown)
	}
	if !judged {
		unknowns = []string{fmt.Sprintf("No check named %q can judge the model %q.", promise.Check, t.h.Plan.Model)}
	}

	check := history.Check{Name: promise.Check, Verdict: history.Passed, Summary: strings.Join(summaries, " ")}
	if len(unknowns) > 0 {
		check.Verdict, check.Summary = history.Unknown, strings.Join(unknowns, " ")
	}
	for i := range findings {
		t.settle(&findings[i], promise)
		check.Verdict = check.Verdict.Worse(findings[i].Verdict)
	}
	slices.SortStableFunc(findings, failuresFirst)
	if len(findings) > 0 && check.Verdict != history.Unknown {
		check.Summary = tally(findings)
	}
	return check, findings
}

// settle gives a finding its verdict and its context.
func (t *trial) settle(f *history.Finding, promise history.Promise) {
	f.Check, f.Verdict = promise.Check, history.Failed
	for i, w := range t.h.Windows {
		if w.Asked <= f.At && f.At <= w.Ended {
			f.InForce = append(f.InForce, i)
		}
	}
	for _, e := range slices.Concat(serviceExcusers, agentExcusers) {
		if !slices.Contains(promise.RestsOn, e.assumption) {
			continue
		}
		if excuse := e.find(t, *f); excuse != nil {
			excuse.Assumption = e.assumption
			f.Verdict, f.Excuse = history.Excused, excuse
			return
		}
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
	return fmt.Sprintf("%s: %s.", count(len(findings), "finding"), strings.Join(kinds, ", "))
}

func appendText(texts []string, text string) []string {
	if text == "" {
		return texts
	}
	return append(texts, text)
}
