//go:build unix

package uptime

import (
	"time"

	"golang.org/x/sys/unix"
)

// Now reads the kernel's monotonic clock.
func Now() time.Duration {
	var now unix.Timespec
	if err := unix.ClockGettime(unix.CLOCK_MONOTONIC, &now); err != nil {
		panic(err)
	}
	return time.Duration(now.Nano())
}
