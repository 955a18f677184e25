package agents

import (
	"fmt"
	"slices"

	"github.com/shakedown-testbed/shakedown/checkers/internal/trial"
	"github.com/shakedown-testbed/shakedown/history"
)

// checkPledges holds what a restarted member has on its disk against the
// majorities that it was counted in. Each later ballot relies on that, though it
// takes more faults, and ill luck, for a lapse to commit a step twice.
func checkPledges(t *trial.Trial) trial.Report {
	x := indexAgents(t)
	backed := map[briefcaseKey][]int{} // the StepBacked events, of the steps that were read back
	for _, i := range x.contents {
		if e := x.event(i); e.Kind == history.PledgeRestore {
			backed[keyOf(e)] = nil
		}
	}
	var r trial.Report
	for _, i := range x.contents {
		e := x.event(i)
		if e.Kind != history.StepBacked && e.Kind != history.PledgeRestore {
			continue
		}
		counts, restored := backed[keyOf(e)]
		if !restored {
			continue
		}
		if e.Kind == history.StepBacked {
			backed[keyOf(e)] = append(counts, i)
			continue
		}
		if j := slices.IndexFunc(counts, func(j int) bool { return x.forgets(e, x.event(j)) }); j >= 0 {
			r.Findings = append(r.Findings, x.forgottenVote(counts[j], i))
			delete(backed, keyOf(e))
		}
	}
	return r
}

// forgets reports whether a disk lacks what its node had told a primary in an earlier life. A vote is a promise too.
func (x *agentIndex) forgets(disk, count *history.Event) bool {
	if !count.Members.Has(disk.Node) || disk.Prior >= count.Prior || disk.Text == "vote" && count.Text != "vote" {
		return false
	}
	life, up := x.LifeAt(disk.Node, disk.At)
	return up && count.At < life.Up
}

func (x *agentIndex) forgottenVote(counted, restored int) history.Finding {
	count, disk := x.event(counted), x.event(restored)
	return history.Finding{
		Kind: "forgotten vote", Agent: disk.Agent, Subject: fmt.Sprintf("agent %s step %d", disk.Agent, disk.Index),
		At: disk.At, Events: []int{counted, restored}, Nodes: history.SetOf(count.Node, disk.Node),
		Text: fmt.Sprintf("Agent %s, step %d: %v counted the %s of %v for ballot %d at %s, but %v came back at %s without it.",
			disk.Agent, disk.Index, count.Node, count.Text, disk.Node, count.Prior, trial.At(count.At), disk.Node, trial.At(disk.At)),
	}
}
