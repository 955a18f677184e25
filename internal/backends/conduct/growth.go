package conduct

import (
	"time"

	"github.com/shakedown-testbed/shakedown/internal/bulk"
)

const (
	// forecastFrom is how many records it takes to tell the pace of a run.
	forecastFrom = 1 << 14
	// forecastMargin allows for a pace that varies, and for the final reads.
	forecastMargin = 1.4
)

// extend adds a record to the history's operations or events, for the caller to fill in whole.
func extend[T any](c *Conductor, records *[]T) *T {
	n := len(*records)
	if n == cap(*records) {
		*records = append(bulk.Room([]T(nil), nextRoom(n, c.last, c.plan.Duration)), *records...)
	}
	*records = (*records)[:n+1]
	return &(*records)[n]
}

// nextRoom returns the room to make when n records have filled it, at some time
// into a run. A move holds the records twice, and they are most of a long run's
// memory. So the last move should come early, and make room for all the rest.
func nextRoom(n int, now, duration time.Duration) int {
	if n < forecastFrom || now <= 0 {
		return max(2*n, 64)
	}
	forecast := float64(n) * forecastMargin * max(float64(duration)/float64(now), 1)
	if forecast > 8*float64(n) {
		return int(min(forecast/4, 8*float64(n)))
	}
	return int(forecast)
}
