package trial

import (
	"slices"
	"time"
)

// endedBy holds, for each window, when it and all before it had ended.
type endedBy []time.Duration

// InForce returns the indexes of the windows that had been asked for at a time, and had not ended.
func (t *Trial) InForce(at time.Duration) (windows []int) {
	first, _ := slices.BinarySearch(Index(t, func(t *Trial) endedBy {
		ends := make(endedBy, len(t.Windows))
		for i := range t.Windows {
			if ends[i] = t.Windows[i].Ended; i > 0 {
				ends[i] = max(ends[i], ends[i-1])
			}
		}
		return ends
	}), at)
	for i := first; i < len(t.Windows) && t.Windows[i].Asked <= at; i++ {
		if at <= t.Windows[i].Ended {
			windows = append(windows, i)
		}
	}
	return windows
}
