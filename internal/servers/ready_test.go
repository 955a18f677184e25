package servers

import (
	"context"
	"errors"
	"os"
	"testing"
	"testing/synctest"
	"time"
)

func TestRetryKeepsTheErrorThatTellsTheCause(t *testing.T) {
	cause := errors.New("the key is unset")
	for range 50 { // the context's timer and the connection's fire in either order
		synctest.Test(t, func(t *testing.T) {
			tries := 0
			err := retry(t.Context(), time.Minute, func(ctx context.Context) error {
				if tries++; tries == 1 {
					return cause
				}
				deadline, _ := ctx.Deadline()
				time.Sleep(time.Until(deadline))
				return os.ErrDeadlineExceeded
			})
			if !errors.Is(err, cause) {
				t.Errorf("the error is %v, want %v", err, cause)
			}
		})
	}
}
