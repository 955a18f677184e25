package checkers

import (
	"github.com/anishathalye/porcupine"

	"github.com/shakedown-testbed/shakedown/checkers/internal/services"
	"github.com/shakedown-testbed/shakedown/checkers/internal/trial"
	"github.com/shakedown-testbed/shakedown/history"
)

// Porcupine returns a linearizable check that judges operations by your own
// model, with Porcupine as the engine.
//
// An operation's input is its history.Call, and its output is its whole
// history.Op. Operations that failed are left out. One whose Outcome is not
// history.OK is indeterminate: it has no Result, so Step should give the state
// that follows if it takes effect, or refuse it if it cannot. The check lets it
// take effect at any time after its call, or never.
//
// Keys are judged apart only if the model's Partition splits them, which is far
// faster. The memory budget counts Porcupine's own tables, not the model's states.
func Porcupine(model porcupine.Model) Check {
	return Check{Name: history.Linearizable, Judge: func(h *history.History, budget Budget) (string, []history.Finding, error) {
		return services.ByPorcupine(h, model, trial.Budget(budget.orDefaults()))
	}}
}
