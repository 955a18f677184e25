package cli

import (
	"fmt"

	"github.com/shakedown-testbed/shakedown/checkers"
	"github.com/shakedown-testbed/shakedown/testbed"
)

// checkRun judges a stored history with this build's checks. The file keeps the verdict that it has.
func (a *app) checkRun(ref string, budget checkers.Budget, html string) error {
	run, err := a.openRun(ref)
	if err != nil {
		return err
	}
	result := testbed.Judge(run.History, budget)
	run.Result = &result
	if html != "" {
		if sameFile(html, run.File) {
			return fmt.Errorf("%s is the run itself: give --html another file", html)
		}
		if err := writeReport(run, html); err != nil {
			return err
		}
	}
	return a.conclude(result.Verdict, a.printRun(run, run.Summary(), html))
}
