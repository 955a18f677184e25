//go:build !unix

package uptime

import "time"

// Now reads the wall clock. Only tests get here: containers run on Linux.
func Now() time.Duration { return time.Duration(time.Now().UnixNano()) }
