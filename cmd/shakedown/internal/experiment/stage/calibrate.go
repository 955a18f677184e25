package stage

import (
	"context"
	"time"

	"github.com/shakedown-testbed/shakedown/cmd/shakedown/internal/experiment/lab"
)

// paperAsyncSaving is what async-rep saves with three members, in percent: the one result that is fitted.
const paperAsyncSaving = 31.6

// calibrate finds the migration time, to the millisecond, at which async-rep
// saves what the paper measured. While the task hides all of its replicas'
// migrations, it saves half or more. Beyond that the saving only falls, so
// there is one such time, and bisection finds it.
func calibrate(ctx context.Context, l *lab.Lab, s setting) (time.Duration, error) {
	f := figures{at: map[point]figure{}}
	s.members = 3
	low, high := time.Duration(0), 4096*time.Millisecond
	for high-low > time.Millisecond {
		s.moveTime = (low + high) / 2
		if err := f.measure(ctx, l, "calibration", []point{{syncRep, published, s}, {asyncRep, published, s}}); err != nil {
			return 0, err
		}
		if f.saving(asyncRep, published, s) > paperAsyncSaving {
			low = s.moveTime
		} else {
			high = s.moveTime
		}
	}
	return high, nil
}
