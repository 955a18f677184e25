package agents

import (
	"fmt"
	"slices"

	"github.com/shakedown-testbed/shakedown/checkers/internal/trial"
	"github.com/shakedown-testbed/shakedown/history"
)

// packings holds the AgentPack event of each briefcase. A history that has none
// says nothing of what was in its briefcases, and is not judged on that.
type packings map[briefcaseKey]int

func indexPackings(t *trial.Trial) packings {
	x := indexAgents(t)
	packs := make(packings, len(x.briefcases))
	for _, i := range x.contents {
		if e := x.event(i); e.Kind == history.AgentPack {
			packs[keyOf(e)] = i
		}
	}
	return packs
}

// checkBriefcases holds the briefcase that each run was given against the one
// that the run before it packed. So nothing is lost on the way or on a disk, and
// no attempt at a step sees the changes of another.
func checkBriefcases(t *trial.Trial) trial.Report {
	x, packs := indexAgents(t), trial.Index(t, indexPackings)
	var r trial.Report
	for _, a := range x.agents {
		for _, b := range a.briefcases {
			pack, known := packs[b.briefcaseKey]
			if !known {
				continue
			}
			if f, broken := x.judgeArrivals(b, pack); broken {
				r.Findings = append(r.Findings, f)
			}
		}
	}
	return r
}

func (x *agentIndex) judgeArrivals(b *briefcase, pack int) (history.Finding, bool) {
	packed := x.event(pack)
	for _, r := range b.runs {
		var kind, text string
		switch host := x.askedHost(b); {
		case x.event(r.begin).Seq != packed.Seq:
			kind, text = "wrong briefcase", fmt.Sprintf("%s was given a briefcase that differs from the one that %v packed for the step at %s.",
				x.describe(r), packed.Node, trial.At(packed.At))
		case !r.recovery && host != 0 && host != r.node && !x.tookOver(r):
			kind, text = "wrong host", fmt.Sprintf("%s was asked for on %v.", x.describe(r), host)
		default:
			continue
		}
		f := x.finding(kind, b, r.begin, text, r)
		f.Events, f.Nodes = append(f.Events, pack), f.Nodes|history.SetOf(packed.Node)
		return f, true
	}
	return history.Finding{}, false
}

// tookOver reports whether a run's node had taken a replicated step over, and so may run its regular action.
func (x *agentIndex) tookOver(r *agentRun) bool {
	return !x.recovers && slices.ContainsFunc(r.input.events, func(i int) bool {
		e := x.event(i)
		return i < r.begin && e.Kind == history.AgentMove && e.Node == r.node && e.Text == "take-over"
	})
}

// askedHost returns where the agent asked for a step to run, or zero if that is not known.
func (x *agentIndex) askedHost(b *briefcase) history.ID {
	if source := x.runs[b.source]; source != nil && source.end != noEvent && source.input.agent == b.agent {
		return x.event(source.end).Peer
	}
	if i := slices.IndexFunc(b.events, func(i int) bool { return x.event(i).Kind == history.AgentSpawn }); i >= 0 {
		return x.event(b.events[i]).Peer
	}
	return 0
}
