package trial

import (
	"time"

	"github.com/shakedown-testbed/shakedown/history"
)

// Aftermath returns how long a fault may still be felt once it has ended: in
// messages that are under way, or in timers that were set by a slow clock.
func Aftermath(h *history.History, w history.Window, limit time.Duration) time.Duration {
	var f history.Fault
	if w.Fault >= 0 && w.Fault < len(h.Plan.Faults) {
		f = h.Plan.Faults[w.Fault]
	}
	switch w.Kind {
	case history.Partition:
		return 0
	case history.Clock:
		return time.Duration(float64(limit) / min(1+f.Rate, 1))
	case history.Delay:
		return f.Amount + limit
	}
	return limit
}
