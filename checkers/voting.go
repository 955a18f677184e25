package checkers

import (
	"slices"

	"github.com/shakedown-testbed/shakedown/history"
)

// The checks and notes for replicas that agents update by voting.
var (
	votingParts = []part{
		{history.OneWinner, nil, checkOneWinner},
		{history.Visits, nil, checkVisits},
		{history.AgreedOrder, isVoting, checkReplies},
		{history.Termination, isVoting, checkLockLists},
		{history.PartitionSafety, isVoting, checkMinorityCopies},
	}
	votingNotes = []func(*trial) string{noteStaleReads}
)

func isVoting(plan *history.Plan) bool { return promises(plan, history.OneWinner) }

func promises(plan *history.Plan, check string) bool {
	return slices.ContainsFunc(plan.Contract.Promises, func(p history.Promise) bool { return p.Check == check })
}

// quorum returns the size of the smallest majority.
func quorum(plan *history.Plan) int { return plan.Nodes/2 + 1 }
