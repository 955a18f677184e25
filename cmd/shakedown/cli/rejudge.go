package cli

import (
	"time"

	"github.com/shakedown-testbed/shakedown/checkers"
	"github.com/shakedown-testbed/shakedown/testbed"
)

// checkRun judges a stored history with this build's checks. The file keeps the verdict that it has.
func (a *app) checkRun(ref string, timeout time.Duration) error {
	run, err := a.openRun(ref)
	if err != nil {
		return err
	}
	result := testbed.Judge(run.History, checkers.Budget{Time: timeout})
	run.Result = &result
	return a.conclude(result.Verdict, a.printRun(run, run.Summary(), ""))
}
