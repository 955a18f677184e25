package guard

import "time"

// NewImpatient returns a guard that gives a handler only so long.
func NewImpatient(limit time.Duration) *Guard {
	return &Guard{limits: limits{tick: 5 * time.Millisecond, blocked: limit, inSystem: limit, spinning: limit}}
}
