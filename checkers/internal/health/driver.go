package health

import (
	"fmt"
	"strings"

	"github.com/shakedown-testbed/shakedown/checkers/internal/trial"
	"github.com/shakedown-testbed/shakedown/history"
)

// noteBrokenDriver warns that operations were lost to the test, and not by the system.
func noteBrokenDriver(t *trial.Trial) string {
	var first *history.Event
	times := 0
	for i := range t.Events {
		if e := &t.Events[i]; e.Kind == history.DriverBroke {
			if times++; first == nil {
				first = e
			}
		}
	}
	if first == nil {
		return ""
	}
	return fmt.Sprintf("The driver broke %s, and any operation that it then held ended as info. The first time, at %s on %v, %s.",
		trial.Count(times, "time"), trial.At(first.At), first.Node, strings.TrimSuffix(first.Text, "."))
}
