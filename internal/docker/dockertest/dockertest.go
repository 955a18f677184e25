// Package dockertest lets a test ask for a Docker engine. It asks the real
// one, so a test is skipped only where a run would fail too.
package dockertest

import (
	"testing"

	"github.com/shakedown-testbed/shakedown/internal/docker"
	"github.com/shakedown-testbed/shakedown/internal/need"
)

// Need ends the test, through need.Missing, unless an engine answers.
func Need(tb testing.TB) {
	tb.Helper()
	if err := docker.Available(tb.Context()); err != nil {
		need.Missing(tb, "this test needs Docker: %v", err)
	}
}
