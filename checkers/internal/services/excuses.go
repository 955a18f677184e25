package services

import (
	"github.com/shakedown-testbed/shakedown/checkers/internal/trial"
	"github.com/shakedown-testbed/shakedown/history"
)

// excusers says which kinds of finding follow from each broken assumption.
var excusers = []trial.Excuser{
	// Each branch of a fork is a sound service by itself. So its clients disagree
	// and lose updates, but none sees what nobody sent, or one update twice.
	{Assumption: history.NoFalseSuspicion, Applies: hasReplicas, Find: excuseFork, Covers: trial.Kinds{
		history.Linearizable: {
			"stale read", "stale cas", "refused cas", "double cas", "lost write", "failed write seen", "too few writes",
			"lost append", "forked ledger", "wrong position", "reordered appends", "two numbers", "no order",
		},
		history.ExactlyOnce:     {"lost"},
		history.AgreedOrder:     {"different update", "different effect", "committed twice"},
		history.Converged:       {"diverged"},
		history.PartitionSafety: {"split brain", "minority committed"},
	}},
	{Assumption: history.Deterministic, Applies: hasReplicas, Find: excuseNondeterminism, Covers: trial.Kinds{
		history.AgreedOrder: {"different effect"},
	}},
	{Assumption: history.Deterministic, Applies: leavesChoice, Find: excuseNondeterminism, Covers: trial.Kinds{
		history.Linearizable: {"two numbers"},
		history.Converged:    {"diverged"},
	}},
	{Assumption: history.BoundedCrashes, Applies: trial.IsService, Find: excuseOutage, Covers: trial.Kinds{
		history.Termination: {"unanswered", "silent node", "no update"},
	}},
}

func hasReplicas(plan *history.Plan) bool { return plan.Model != history.AgentModel }

// leavesChoice reports whether a plan's operations may have more than one result.
// A register or a ledger whose replicas come to different values has a bug.
func leavesChoice(plan *history.Plan) bool {
	return hasReplicas(plan) && plan.Model != history.RegisterModel && plan.Model != history.LedgerModel
}
