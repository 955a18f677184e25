package agents

import (
	"fmt"
	"slices"

	"github.com/shakedown-testbed/shakedown/checkers/internal/trial"
	"github.com/shakedown-testbed/shakedown/history"
)

// checkAgentSplits finds a step that was done on two sides of a clean split. A
// run is inside a split if its work came to stand there, whenever it began.
func checkAgentSplits(t *trial.Trial) trial.Report {
	splits := trial.CleanSplits(t.History)
	if len(splits) == 0 {
		return trial.Report{Summary: "The run had no clean split to judge."}
	}
	x := indexAgents(t)
	r := trial.Report{Summary: fmt.Sprintf("No step was done on two sides, in %s.", trial.Count(len(splits), "clean split"))}
	for _, a := range x.agents {
		for _, b := range a.briefcases {
			if f, found := x.bothSides(b, splits); found {
				r.Findings = append(r.Findings, f)
			}
		}
	}
	return r
}

func (x *agentIndex) bothSides(b *briefcase, splits []trial.Split) (history.Finding, bool) {
	winners := x.winners(b)
	for i, second := range winners {
		for _, first := range winners[:i] {
			one, other := x.done(first), x.done(second)
			for _, s := range splits {
				together := func(side history.NodeSet) bool { return side.Has(first.node) && side.Has(second.node) }
				if x.time(min(one, other)) < s.From || x.time(max(one, other)) > s.To || slices.ContainsFunc(s.Sides, together) {
					continue
				}
				text := fmt.Sprintf("it was done on two sides of the split %v, which lasted from %s to %s: by %s at %s, and by %s at %s.",
					s.Cuts, trial.At(s.From), trial.At(s.To), x.describe(first), trial.At(x.time(one)), x.describe(second), trial.At(x.time(other)))
				return x.finding("step on both sides", b, max(one, other), text, first, second), true
			}
		}
	}
	return history.Finding{}, false
}
