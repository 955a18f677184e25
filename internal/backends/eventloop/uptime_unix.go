//go:build unix

package eventloop

import (
	"time"

	"golang.org/x/sys/unix"
)

// Uptime reads the one clock that all containers of an engine share, their
// kernel's. Go's own monotonic readings cannot be compared between processes.
// The backend orders sends against restarts by it; nodes never see it.
func Uptime() time.Duration {
	var now unix.Timespec
	if err := unix.ClockGettime(unix.CLOCK_MONOTONIC, &now); err != nil {
		panic(err)
	}
	return time.Duration(now.Nano())
}
