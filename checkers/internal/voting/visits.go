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
	trips := map[string]trip{}
	least, fewest, most := quorum(&t.Plan), t.Plan.Nodes, 0
	wins := 0
	for i := range t.Events {
		e := &t.Events[i]
		if e.Kind != history.LockQueue && e.Kind != history.LockWon {
			continue
		}
		so := trips[e.Agent]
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
		trips[e.Agent] = so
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
