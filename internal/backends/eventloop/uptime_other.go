//go:build !unix

package eventloop

import "time"

// Uptime reads the wall clock. Only tests get here: containers run on Linux.
func Uptime() time.Duration { return time.Duration(time.Now().UnixNano()) }
