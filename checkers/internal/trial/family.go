package trial

import (
	"slices"

	"github.com/shakedown-testbed/shakedown/history"
)

// Family is all that one package of checks has to say of a history.
type Family struct {
	Parts    []Part
	Excusers []Excuser
	// Each note is a sentence that changes no verdict, or nothing.
	Notes []func(*Trial) string
	// Each warning says why a pass is weaker than it looks, or has no text. They are asked only of a complete run.
	Warnings []func(*Trial) history.Warning
}

// Part is a check, or the share of a check that concerns one kind of system.
// A promise is judged by all of its check's parts that apply.
type Part struct {
	Check   string
	Applies func(*history.Plan) bool // nil means always
	Run     func(*Trial) Report
}

// Report is what one part of a check found.
type Report struct {
	// Summary says, in one sentence, what was verified. It is shown when there is no finding.
	Summary string
	// Findings need Kind, Text, At and their evidence. Judge fills in the rest.
	Findings []history.Finding
	// Unknown says, in one sentence, why there is no judgement, or only a partial one.
	Unknown string
}

// Unfinished is the Unknown of a check that needs the final reads, on a run that has none.
const Unfinished = "The run ended before its final reads."

// Excuser looks for a breach of its assumption that touched the very thing a
// finding is about. It is asked only if the promise rests on that assumption,
// and only of the kinds of finding that can follow from the breach.
type Excuser struct {
	Assumption history.Assumption
	Applies    func(*history.Plan) bool
	Covers     Kinds
	Find       func(*Trial, history.Finding) *history.Excuse // Judge fills in Assumption
}

// Kinds lists kinds of finding by their check.
type Kinds map[string][]string

// Promises reports whether a plan's contract has a promise.
func Promises(plan *history.Plan, check string) bool {
	return slices.ContainsFunc(plan.Contract.Promises, func(p history.Promise) bool { return p.Check == check })
}

// IsService reports whether a plan's calls are those of a built-in service workload.
func IsService(plan *history.Plan) bool {
	return IsLedger(plan) || plan.Model == history.RegisterModel || plan.Model == history.LotteryModel
}

// IsLedger reports whether a plan's keys are ledgers.
func IsLedger(plan *history.Plan) bool { return plan.Model == history.LedgerModel }
