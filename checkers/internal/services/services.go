// Package services judges replicated services: whether their answers are
// linearizable, their updates happen once and in one order, their replicas
// converge, and a split leaves one side in charge.
//
// Its key decision is that an excuse is tied to a finding's own evidence: the view
// that forked, or the key on which the service chose differently.
package services

import (
	"github.com/shakedown-testbed/shakedown/checkers/internal/trial"
	"github.com/shakedown-testbed/shakedown/history"
)

// Family is the checks and excuses for replicated services.
var Family = trial.Family{
	Parts: []trial.Part{
		{Check: history.Linearizable, Applies: trial.IsService, Run: checkLinearizable},
		{Check: history.ExactlyOnce, Applies: trial.IsLedger, Run: checkLedger},
		{Check: history.AgreedOrder, Run: checkAgreedOrder},
		{Check: history.AgreedOrder, Run: checkDisks},
		{Check: history.Termination, Applies: masksCrashes, Run: checkServing},
		{Check: history.Converged, Run: checkConverged},
		{Check: history.PartitionSafety, Applies: trial.IsService, Run: checkSplits},
	},
	Excusers: excusers,
	Notes:    []func(*trial.Trial) string{noteLateReplica},
}
