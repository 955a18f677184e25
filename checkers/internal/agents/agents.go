// Package agents judges itinerant agents: whether each step is done once, each
// agent ends, and none stands still while it could go on.
//
// Its key decision is to arrange the history once, by agent, briefcase and run.
// Every finding and every excuse is then about one briefcase.
package agents

import (
	"fmt"

	"github.com/shakedown-testbed/shakedown/checkers/internal/trial"
	"github.com/shakedown-testbed/shakedown/history"
)

// Family is the checks, excuses and notes for itinerant agents.
var Family = trial.Family{
	Parts: []trial.Part{
		{Check: history.Actions, Applies: isAgents, Run: checkActions},
		{Check: history.ExactlyOnce, Applies: isAgents, Run: checkAgentWork},
		{Check: history.ExactlyOnce, Applies: isAgents, Run: checkFiles},
		{Check: history.ExactlyOnce, Applies: isAgents, Run: checkBriefcases},
		{Check: history.ExactlyOnce, Applies: rallies, Run: checkRallyPoints},
		{Check: history.ExactlyOnce, Applies: isAgents, Run: checkPledges},
		{Check: history.Termination, Applies: pacesRetries, Run: checkRetryPace},
		{Check: history.Termination, Applies: isAgents, Run: checkAgentsEnd},
		{Check: history.Termination, Applies: masksFaults, Run: checkStalls},
		{Check: history.Termination, Applies: detectsCrashes, Run: checkWaits},
		{Check: history.PartitionSafety, Applies: isAgents, Run: checkAgentSplits},
	},
	Excusers: excusers,
	Notes:    []func(*trial.Trial) string{noteAgentPanics},
}

func isAgents(plan *history.Plan) bool { return plan.Model == history.AgentModel }

// recovers reports whether a system replaces failed actions by their
// recoveries. One that does not runs steps tentatively, and commits one run of each.
func recovers(plan *history.Plan) bool { return trial.Promises(plan, history.Actions) }

// noteAgentPanics tells of bugs in agents' own code, which a protocol recovers from in silence.
func noteAgentPanics(t *trial.Trial) string {
	var first *history.Event
	crashes := 0
	for i := range t.Events {
		if e := &t.Events[i]; e.Kind == history.ActionCrash && e.Text != history.InjectedCrash {
			if crashes++; first == nil {
				first = e
			}
		}
	}
	if first == nil {
		return ""
	}
	return fmt.Sprintf("Agents crashed by themselves %s, first %s in step %d on %v at %s: %s.",
		trial.Count(crashes, "time"), first.Agent, first.Index, first.Node, trial.At(first.At), first.Text)
}
