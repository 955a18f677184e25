package checkers

import (
	"fmt"
	"slices"

	"github.com/shakedown-testbed/shakedown/history"
)

// The checks, excuses and notes for itinerant agents.
var (
	agentParts = []part{
		{history.Actions, isAgents, checkActions},
		{history.ExactlyOnce, isAgents, checkAgentWork},
		{history.Termination, isAgents, checkAgentsEnd},
		{history.Termination, masksFaults, checkStalls},
		{history.PartitionSafety, isAgents, checkAgentSplits},
	}
	agentExcusers = []excuser{
		{history.NoFalseSuspicion, excuseSuspectedHolder},
		{history.BoundedCrashes, excuseDeadHolders},
	}
	agentNotes = []func(*trial) string{noteAgentPanics}
)

func isAgents(plan *history.Plan) bool { return plan.Model == history.AgentModel }

// recovers reports whether a system replaces failed actions by their
// recoveries. One that does not runs steps tentatively, and commits one run of each.
func recovers(plan *history.Plan) bool {
	return slices.ContainsFunc(plan.Contract.Promises, func(p history.Promise) bool { return p.Check == history.Actions })
}

// noteAgentPanics tells of bugs in agents' own code, which a protocol recovers from in silence.
func noteAgentPanics(t *trial) string {
	var first *history.Event
	crashes := 0
	for i := range t.h.Events {
		if e := &t.h.Events[i]; e.Kind == history.ActionCrash && e.Text != history.InjectedCrash {
			if crashes++; first == nil {
				first = e
			}
		}
	}
	if first == nil {
		return ""
	}
	return fmt.Sprintf("Agents crashed by themselves %s, first %s in step %d on %v at %s: %s.",
		count(crashes, "time"), first.Agent, first.Index, first.Node, at(first.At), first.Text)
}
