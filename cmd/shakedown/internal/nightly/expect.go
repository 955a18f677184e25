package nightly

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/internal/formats/summary"
)

// maxUnknown is the share of a case's runs that may come to no judgement.
const maxUnknown = 0.05

// expectation is what a suite says should come of a case.
type expectation struct {
	verdict      history.Verdict
	check        string // that must give the verdict; empty for any but health
	within       int    // seeds
	allowExcused bool
	// allowed, if set, holds the excused findings that may occur, and no other may.
	allowed []allowance
}

// allows reports whether a finding leaves the case as expected. A known flaw
// may break several checks, but it does not cover a node that crashes or spins.
func (e expectation) allows(check, kind string, verdict history.Verdict) bool {
	switch verdict {
	case history.Failed:
		return e.verdict == history.Failed && (check != history.Health || e.check == history.Health)
	case history.Excused:
		if e.allowed != nil {
			return e.lists(check, kind)
		}
		return e.verdict != history.Passed || e.allowExcused
	}
	return true // runs with no judgement are counted, not forbidden one by one
}

// isTheFlaw reports whether a finding is the one that a case is there to show.
func isTheFlaw(c *summary.Case, f summary.Finding) bool {
	return f.Count > 0 && f.Expected && f.Verdict == c.Expect && f.Check == cmp.Or(c.ExpectCheck, f.Check)
}

func showsItsFlaw(c *summary.Case) bool {
	return slices.ContainsFunc(c.Findings, func(f summary.Finding) bool { return isTheFlaw(c, f) })
}

// settle gives a case its status from its record alone, so that merged shards are judged as one night is.
func settle(c *summary.Case) {
	sortFindings(c)
	wanted := strings.TrimSpace(fmt.Sprintf("%s %s", c.Expect, c.ExpectCheck))
	doubt := unjudged(c)
	undecided := doubt != "" || c.Runs() == 0
	switch {
	case c.Breach != "":
		c.Status, c.Reason = summary.Broken, "It does not keep to Env: "+c.Breach
	case len(c.Findings) > 0 && c.Findings[0].Count > 0 && !c.Findings[0].Expected:
		f := c.Findings[0]
		c.Status, c.Reason = summary.Unexpected, fmt.Sprintf("%s (%s) was %s in %d of %s.", f.Check, f.Kind, pastTense(f.Verdict), f.Count, allRuns(c))
	case len(c.Diverged) > 0:
		c.Status, c.Reason = summary.Unexpected, fmt.Sprintf("Seed %d gave two different runs: the system depends on something outside Env.", c.Diverged[0])
	case c.Explored.Stopped != "":
		c.Status, c.Reason = summary.Broken, "Its search could not go on: "+c.Explored.Stopped
	case c.Errors > 0 && undecided:
		cause, _, _ := strings.Cut(c.Error, "\n")
		c.Status, c.Reason = summary.Broken, "Its runs could not be made: "+cause
	case c.Runs() == 0:
		c.Status, c.Reason = summary.Skipped, cmp.Or(c.Reason, "The night ended before its turn came.")
	case showsItsFlaw(c):
		c.Status, c.Reason = summary.Expected, fmt.Sprintf("It showed its known finding (%s) in %d of %s.", wanted, c.Findings[0].Count, seeds(c.Seeds))
	case c.Expect != history.Passed && c.Seeds >= c.Within:
		c.Status, c.Reason = summary.Unexpected, fmt.Sprintf("Its known finding (%s) did not show in %s: it has been mended, or the testbed no longer sees it.", wanted, seeds(c.Seeds))
	case undecided:
		c.Status, c.Reason = summary.Undecided, doubt
	case c.Expect != history.Passed:
		c.Status, c.Reason = summary.Skipped, fmt.Sprintf("There was time for only %d of the %s in which its known finding must show.", c.Seeds, seeds(c.Within))
	default:
		c.Status, c.Reason = summary.Expected, fmt.Sprintf("No failure in %s.", runs(c.Seeds, c.Explored.Runs))
	}
}

// unjudged says so if too many of a case's runs came to no judgement. Seeds and
// explored runs are counted apart, or the many short ones would hide the long.
func unjudged(c *summary.Case) string {
	// One unjudged run among a few is chance, if the others were judged.
	tooMany := func(unknown, of int) bool { return unknown > 1 && float64(unknown) > maxUnknown*float64(of) }
	e := c.Explored
	none := c.Verdicts.Unknown+e.Verdicts.Unknown == c.Runs()
	switch {
	case tooMany(c.Verdicts.Unknown, c.Seeds) || none && c.Seeds > 0:
		return fmt.Sprintf("%d of %s came to no judgement.", c.Verdicts.Unknown, seeds(c.Seeds))
	case c.MostlyThin():
		return fmt.Sprintf("%d of %s had too little work to judge.", e.Thin, allRuns(c))
	case tooMany(e.Verdicts.Unknown-e.Thin, e.Runs-e.Thin) || none && e.Runs > 0:
		return fmt.Sprintf("%d of %s came to no judgement.", e.Verdicts.Unknown, runs(0, e.Runs))
	}
	return ""
}

// sortFindings puts the unexpected first, then the case's own flaw, and the fixed last.
func sortFindings(c *summary.Case) {
	rank := func(f summary.Finding) int {
		return slices.Index([]bool{
			f.Count > 0 && !f.Expected && f.Verdict == history.Failed, f.Count > 0 && !f.Expected, isTheFlaw(c, f),
			f.Count > 0 && f.Verdict != history.Unknown, f.Count > 0, true,
		}, true)
	}
	slices.SortFunc(c.Findings, func(a, b summary.Finding) int {
		return cmp.Or(cmp.Compare(rank(a), rank(b)), cmp.Compare(b.Count, a.Count), cmp.Compare(a.Check, b.Check), cmp.Compare(a.Kind, b.Kind))
	})
}

// total settles the cases of a night, and sums them up.
func total(n *summary.Night) {
	n.Seeds, n.Verdicts, n.Seconds.Run, n.Explored = 0, summary.Verdicts{}, 0, summary.Explored{}
	reached := map[string]map[string]int{}
	ran, bad := false, len(n.Missing) > 0
	for i := range n.Cases {
		c := &n.Cases[i]
		settle(c)
		n.Seeds, n.Verdicts, n.Seconds.Run = n.Seeds+c.Seeds, n.Verdicts.Plus(c.Verdicts), n.Seconds.Run+c.Seconds.Run
		n.Explored = n.Explored.Plus(c.Explored)
		ran = ran || c.Status == summary.Expected
		bad = bad || c.Status != summary.Expected && c.Status != summary.Skipped
		reached[c.System] = addCounts(reached[c.System], c.Marks)
	}
	n.OK = ran && !bad
	n.Unreached = map[string][]string{}
	for system, marks := range reached {
		for mark, count := range marks {
			if count == 0 {
				n.Unreached[system] = append(n.Unreached[system], mark)
			}
		}
		slices.Sort(n.Unreached[system])
	}
}

func addCounts(into, counts map[string]int) map[string]int {
	if into == nil {
		into = map[string]int{}
	}
	for name, n := range counts {
		into[name] += n
	}
	return into
}

func alike(a, b summary.Finding) bool {
	return a.Check == b.Check && a.Kind == b.Kind && a.Verdict == b.Verdict
}

func indexAlike(findings []summary.Finding, f summary.Finding) int {
	return slices.IndexFunc(findings, func(other summary.Finding) bool { return alike(f, other) })
}

func seeds(n int) string {
	if n == 1 {
		return "1 seed"
	}
	return fmt.Sprintf("%d seeds", n)
}

// runs counts seeds and explored runs, each by its own name.
func runs(plain, explored int) string {
	text := fmt.Sprintf("%d explored runs", explored)
	switch explored {
	case 0:
		return seeds(plain)
	case 1:
		text = "1 explored run"
	}
	if plain == 0 {
		return text
	}
	return seeds(plain) + " and " + text
}

// allRuns counts a case's runs as one number, for a share of them to be set against.
func allRuns(c *summary.Case) string {
	if c.Seeds > 0 && c.Explored.Runs > 0 {
		return fmt.Sprintf("%d runs", c.Runs())
	}
	return runs(c.Seeds, c.Explored.Runs)
}

func pastTense(v history.Verdict) string {
	if v == history.Failed {
		return "broken"
	}
	return "broken, with an excuse,"
}
