// Package uptime reads the one clock that all containers of an engine share,
// their kernel's. Go's own monotonic readings cannot be compared between
// processes. The backend orders sends against restarts by it; nodes never see it.
package uptime
