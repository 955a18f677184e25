// Package voting judges replicas that agents update by majority voting: whether
// each version has one winner, no agent is left waiting for the lock, and each
// reply follows the order of the updates.
//
// Its key decision is to replay the lock lists, the ballots and the updates from
// what the servers recorded.
package voting

import (
	"github.com/shakedown-testbed/shakedown/checkers/internal/trial"
	"github.com/shakedown-testbed/shakedown/history"
)

// Family is the checks and notes for replicas that agents update by voting.
var Family = trial.Family{
	Parts: []trial.Part{
		{Check: history.OneWinner, Run: checkOneWinner},
		{Check: history.Visits, Run: checkVisits},
		{Check: history.Visits, Run: checkDoubles},
		{Check: history.AgreedOrder, Applies: isVoting, Run: checkReplies},
		{Check: history.Termination, Applies: isVoting, Run: checkLockLists},
		{Check: history.PartitionSafety, Applies: isVoting, Run: checkMinorityCopies},
	},
	Notes: []func(*trial.Trial) string{noteStaleReads},
}

func isVoting(plan *history.Plan) bool { return trial.Promises(plan, history.OneWinner) }

// quorum returns the size of the smallest majority.
func quorum(plan *history.Plan) int { return plan.Nodes/2 + 1 }
