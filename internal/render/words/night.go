package words

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/internal/formats/summary"
	"github.com/shakedown-testbed/shakedown/internal/render/terminal"
)

// NightVerdict is Passed for a night that went as its suite expects, and otherwise Failed.
func NightVerdict(ok bool) history.Verdict {
	if ok {
		return history.Passed
	}
	return history.Failed
}

// NightConclusion says in a sentence how a night went.
func NightConclusion(n *summary.Night) string {
	if n.Unfinished != "" {
		return "The night has no result."
	}
	cases := map[summary.Status]int{}
	for _, c := range n.Cases {
		cases[c.Status]++
	}
	var parts []string
	add := func(count int, what string) {
		if count > 0 {
			parts = append(parts, Count(count, "case")+" "+what)
		}
	}
	add(cases[summary.Unexpected], "did not go as expected")
	add(cases[summary.Broken], "could not be run")
	if len(n.Missing) > 0 {
		parts = append(parts, Count(len(n.Missing), "shard")+" did not report")
	}
	if len(parts) == 0 {
		add(cases[summary.Expected], "went as expected")
	}
	add(cases[summary.Undecided], "came to no judgement")
	if len(parts) == 0 {
		return "No case ran."
	}
	if skipped := cases[summary.Skipped]; skipped == 1 {
		parts = append(parts, "1 was skipped")
	} else if skipped > 1 {
		parts = append(parts, Number(skipped)+" were skipped")
	}
	if warned := len(Warned(n)); warned > 0 {
		return List(parts) + ", with warnings in " + Count(warned, "case") + "."
	}
	return List(parts) + "."
}

// Warned returns the cases that have warnings.
func Warned(n *summary.Night) []summary.Case {
	return slices.DeleteFunc(slices.Clone(n.Cases), func(c summary.Case) bool { return len(c.Warnings) == 0 })
}

// NightOverview says how much a night ran.
func NightOverview(n *summary.Night) string {
	return fmt.Sprintf("%s %s of cluster time in %s.", Ran(n.Seeds, n.Verdicts, n.Explored), Seconds(n.Seconds.Run), Seconds(n.Seconds.Wall))
}

// Ran says what came of the seeds and the explored runs of a case or a night.
func Ran(seeds int, v summary.Verdicts, e summary.Explored) string {
	plain := fmt.Sprintf("%s: %s.", Count(seeds, "seed"), Verdicts(v))
	switch {
	case e.Runs == 0:
		return plain
	case seeds == 0:
		return Explored(e)
	}
	return plain + " " + Explored(e)
}

// Explored says what came of searches that made some runs.
func Explored(e summary.Explored) string {
	var outcomes []string
	if e.Verdicts.Unknown -= e.Thin; e.Thin < e.Runs {
		outcomes = append(outcomes, Verdicts(e.Verdicts))
	}
	if e.Thin > 0 {
		outcomes = append(outcomes, Number(e.Thin)+" too thin to judge")
	}
	return fmt.Sprintf("%s: %s. Searching reached %s, with %s from the last night.",
		Count(e.Runs, "explored run"), strings.Join(outcomes, ", "), Count(e.Features, "feature"), Count(e.Inherited, "plan"))
}

// Doubt says why a finding that did not show is not called fixed.
func Doubt(f summary.Finding) string {
	return "It did not show tonight, but is not known to be fixed: " + f.Doubt + "."
}

// NightCaveats says in what ways a record is less than a whole night.
func NightCaveats(n *summary.Night) []string {
	if n.Unfinished != "" {
		return []string{terminal.Printable(n.Unfinished)}
	}
	var caveats []string
	if n.Interrupted {
		caveats = append(caveats, "The night was interrupted, so this covers only what ran until then.")
	}
	if len(n.Missing) > 0 {
		caveats = append(caveats, fmt.Sprintf("Missing: %s of %d. No seed of a missing shard is counted here.", shards(n.Missing), n.ShardCount))
	} else if len(n.Shards) < n.ShardCount {
		caveats = append(caveats, fmt.Sprintf("This is only %s of %d: shakedown merge joins them all.", shards(n.Shards), n.ShardCount))
	}
	for _, left := range n.LeftOut {
		caveats = append(caveats, terminal.Printable(fmt.Sprintf("Left out: %s %s.", left.Folder, left.Reason)))
	}
	for _, note := range n.Notes {
		caveats = append(caveats, terminal.Printable(note))
	}
	for _, c := range n.Cases {
		for _, note := range c.Explored.Notes {
			caveats = append(caveats, terminal.Printable(c.Name+": "+note))
		}
	}
	return caveats
}

func shards(numbers []int) string {
	var names []string
	for _, n := range numbers {
		names = append(names, strconv.Itoa(n))
	}
	if len(names) == 1 {
		return "shard " + names[0]
	}
	return "shards " + List(names)
}

// Verdicts lists the counts of runs that are not zero.
func Verdicts(v summary.Verdicts) string {
	var parts []string
	for i, count := range []int{v.Pass, v.Fail, v.Excused, v.Unknown} {
		if count > 0 {
			parts = append(parts, Number(count)+" "+[]string{"pass", "fail", "excused", "unknown"}[i])
		}
	}
	return cmp.Or(strings.Join(parts, ", "), "no runs")
}

// Seconds prints a length of time that is given in seconds.
func Seconds(s float64) string {
	if s >= 100*3600 { // a Duration could not hold the cluster time of a large night
		return Number(int(s/3600)) + "h"
	}
	return Span(time.Duration(s * float64(time.Second)))
}

// Expectation says what a case expects, as in "fail (termination)".
func Expectation(c summary.Case) string {
	if c.Expect == history.Passed && len(c.Allow) > 0 {
		return "pass or excused as listed"
	}
	if c.Expect == history.Passed && c.AllowExcused {
		return "pass or excused"
	}
	if c.ExpectCheck == "" {
		return string(c.Expect)
	}
	return string(c.Expect) + " (" + c.ExpectCheck + ")"
}

// Cases returns a night's cases, those that need attention first.
func Cases(n *summary.Night) []summary.Case {
	order := []summary.Status{summary.Unexpected, summary.Broken, summary.Undecided, summary.Expected, summary.Skipped}
	return slices.SortedStableFunc(slices.Values(n.Cases), func(a, b summary.Case) int {
		return slices.Index(order, a.Status) - slices.Index(order, b.Status)
	})
}

// NightFinding is a finding, and the case that had it.
type NightFinding struct {
	summary.Finding
	Case string
}

// Alarming reports whether the finding still shows, and the suite does not expect it.
func (f NightFinding) Alarming() bool { return !f.Expected && f.State != summary.Fixed }

// NightFindings returns the findings of all cases: the new, the known and then the fixed.
func NightFindings(n *summary.Night) []NightFinding {
	var all []NightFinding
	for _, c := range n.Cases {
		for _, f := range c.Findings {
			all = append(all, NightFinding{f, c.Name})
		}
	}
	order := []summary.State{summary.New, summary.Known, summary.Fixed}
	slices.SortStableFunc(all, func(a, b NightFinding) int { return slices.Index(order, a.State) - slices.Index(order, b.State) })
	return all
}

// Size says how small a shrunk run is.
func Size(s *summary.Shrunk) string {
	return Count(s.Faults, "fault") + " and " + Count(s.Ops, "operation")
}
