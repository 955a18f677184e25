package checkers

import (
	"fmt"
	"strings"

	"github.com/shakedown-testbed/shakedown/history"
)

// noteBrokenDriver warns that operations were lost to the test, and not by the system.
func noteBrokenDriver(t *trial) string {
	var first *history.Event
	times := 0
	for i := range t.h.Events {
		if e := &t.h.Events[i]; e.Kind == history.DriverBroke {
			if times++; first == nil {
				first = e
			}
		}
	}
	if first == nil {
		return ""
	}
	return fmt.Sprintf("The driver broke %s, and any operation that it then held ended as info. The first time, at %s on %v, %s.",
		count(times, "time"), at(first.At), first.Node, strings.TrimSuffix(first.Text, "."))
}
