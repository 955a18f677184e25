package testbed

import (
	"fmt"
	"strconv"
	"strings"
	"time"
)

// Seeds is the seeds of a hunt: First to Last, both included.
type Seeds struct {
	First, Last int64
	// Step, if over 1, takes only every so many of them, from First on.
	Step int64
	// For, if set, is the time after which no more runs begin.
	For time.Duration
	// UntilFail ends the hunt at the first run that fails.
	UntilFail bool
}

// ParseSeeds reads A..B, or a single seed.
func ParseSeeds(text string) (Seeds, error) {
	first, last, isRange := strings.Cut(text, "..")
	if !isRange {
		last = first
	}
	a, errA := strconv.ParseInt(strings.TrimSpace(first), 10, 64)
	b, errB := strconv.ParseInt(strings.TrimSpace(last), 10, 64)
	if errA != nil || errB != nil || a < 0 || b < a || b > MaxSeed {
		return Seeds{}, fmt.Errorf("the seeds are %q: give A..B, such as 1..1000, with A no more than B and both from 0 to %d", text, MaxSeed)
	}
	return Seeds{First: a, Last: b}, nil
}
