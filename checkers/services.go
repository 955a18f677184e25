package checkers

import "github.com/shakedown-testbed/shakedown/history"

// The checks, excuses and notes for replicated services, and those that apply to any system.
var (
	serviceParts = []part{
		{history.Linearizable, isService, checkLinearizable},
		{history.ExactlyOnce, isLedger, checkLedger},
		{history.AgreedOrder, nil, checkAgreedOrder},
		{history.Converged, nil, checkConverged},
		{history.Termination, nil, checkAnswers},
		{history.PartitionSafety, isService, checkSplits},
		{history.Health, nil, checkHealth},
	}
	serviceExcusers = []excuser{
		{history.NoFalseSuspicion, excuseFork},
		{history.Deterministic, excuseNondeterminism},
		{history.BoundedCrashes, excuseOutage},
	}
	serviceNotes = []func(*trial) string{noteBrokenDriver, noteMissedFaults}
)

func isLedger(plan *history.Plan) bool { return plan.Model == history.LedgerModel }

func isService(plan *history.Plan) bool {
	return isLedger(plan) || plan.Model == history.RegisterModel || plan.Model == history.LotteryModel
}

// unfinished is the report of a check that needs the final reads, on a run that has none.
var unfinished = report{unknown: "The run ended before its final reads."}
