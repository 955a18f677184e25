package voting

import (
	"fmt"

	"github.com/shakedown-testbed/shakedown/checkers/internal/trial"
	"github.com/shakedown-testbed/shakedown/history"
)

// checkVisits is theorem 3 of Cao, Chan and Wu: a winner has visited from
// (N+1)/2 to N servers. It counts the visits that the servers recorded, not
// those that the agent claims.
func checkVisits(t *trial.Trial) trial.Report {
	type trip struct {
		servers history.NodeSet
		faulted bool // it has had its finding
	}
	var r trial.Report
	x := trial.Index(t, findTravels)
	trips := make([]trip, x.agents)
	least, fewest, most := quorum(&t.Plan), t.Plan.Nodes, 0
	wins := 0
	for _, step := range x.steps {
		i, e := int(step.event), &t.Events[step.event]
		if e.Kind != history.LockQueue && e.Kind != history.LockWon {
			continue
		}
		so := &trips[step.agent]
		var kind, text string
		switch visits := so.servers.Len(); {
		case e.Kind == history.LockQueue && so.servers.Has(e.Node):
			kind, text = "repeated visit", fmt.Sprintf("%s came to %v a second time at %s, having visited %v.", e.Agent, e.Node, trial.At(e.At), so.servers)
		case e.Kind == history.LockQueue:
			so.servers |= history.SetOf(e.Node)
		case visits < least:
			kind, text = "too few visits", fmt.Sprintf("%s took the lock by %s at %s, having visited only %v. A winner must visit at least %d of the %d servers.",
				e.Agent, e.Text, trial.At(e.At), so.servers, least, t.Plan.Nodes)
		default:
			wins, fewest, most = wins+1, min(fewest, visits), max(most, visits)
		}
		if kind != "" && !so.faulted {
			so.faulted = true
			r.Findings = append(r.Findings, history.Finding{
				Kind: kind, Subject: "agent " + e.Agent, Agent: e.Agent, Text: text, At: e.At, Events: []int{i}, Nodes: so.servers,
			})
		}
	}
	visited := fmt.Sprint(fewest)
	if most > fewest {
		visited = fmt.Sprintf("%d to %d", fewest, most)
	}
	r.Summary = fmt.Sprintf("The lock was won %s, after visits to %s of the %s.", trial.Count(wins, "time"), visited, trial.Count(t.Plan.Nodes, "server"))
	if wins == 0 && len(r.Findings) == 0 {
		r.Unknown = "No agent won the lock."
	}
	return r
}

// checkDoubles finds an agent that left a copy behind: it acted on a server
// from which it had already moved on. An agent may be lost, but never doubled.
func checkDoubles(t *trial.Trial) trial.Report {
	var r trial.Report
	x := trial.Index(t, findTravels)
	left := make([]history.NodeSet, x.agents)
	for _, step := range x.steps {
		i := int(step.event)
		switch e := &t.Events[i]; e.Kind {
		case history.LockQueue: // a second visit is for checkVisits to report
			left[step.agent] &^= history.SetOf(e.Node)
		case history.AgentMove, history.LockSkip, history.LockWon:
			if left[step.agent].Has(e.Node) {
				r.Findings = append(r.Findings, history.Finding{
					Kind: "doubled agent", Subject: "agent " + e.Agent, Agent: e.Agent, At: e.At, Events: []int{i}, Nodes: history.SetOf(e.Node),
					Text: fmt.Sprintf("%s had moved on from %v, but a copy of it was still at work there at %s.", e.Agent, e.Node, trial.At(e.At)),
				})
				return r
			}
			if e.Kind == history.AgentMove {
				left[step.agent] |= history.SetOf(e.Node)
			}
		}
	}
	return r
}
