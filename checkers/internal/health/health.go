// Package health judges what any system owes, whatever it is for: its nodes do
// not crash or spin, it answers once the faults have ended, and the run tested
// something. It also says what the run tested, warns of what it did not, and
// measures what each node served during each fault.
//
// Its key decision is to know no model, so that it fits a user's system too.
package health

import (
	"github.com/shakedown-testbed/shakedown/checkers/internal/trial"
	"github.com/shakedown-testbed/shakedown/history"
)

// Family is the checks, notes and warnings that apply to any system.
var Family = trial.Family{
	Parts: []trial.Part{
		{Check: history.Termination, Run: checkAnswers},
		{Check: history.Health, Run: checkHealth},
	},
	Notes: []func(*trial.Trial) string{noteBrokenDriver, noteMissedFaults, noteUnjudged},
	Warnings: []func(*trial.Trial) history.Warning{
		warnBrokenDriver, warnBusyDriver, warnWeakDriver, warnNoSafety, warnUnjudged, warnUselessFunction, warnCalmFailures,
		warnStalls, warnNoRecovery, warnNoFailover, warnFewRestarts, warnOneSidedPauses, warnMissedFaults, warnFewUpdates,
	},
}
