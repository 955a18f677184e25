// Package dockertest lets a test ask for a Docker engine. It asks the real
// one, so a test is skipped only where a run would fail too.
package dockertest

import (
	"context"
	"fmt"
	"os"
	"sync/atomic"
	"testing"

	"github.com/shakedown-testbed/shakedown/internal/backends/docker"
	"github.com/shakedown-testbed/shakedown/internal/dev/need"
	"github.com/shakedown-testbed/shakedown/nodes"
)

// Need ends the test, through need.Missing, unless an engine answers. Under -short it does not ask.
func Need(tb testing.TB) {
	tb.Helper()
	need.Long(tb, "containers")
	if err := docker.Available(tb.Context()); err != nil {
		need.Missing(tb, "this test needs Docker: %v", err)
	}
	needed.Store(true)
}

// Main is a TestMain for tests whose own binary runs in containers, with the
// systems that find returns. It removes the binary's image afterwards, as no
// later build could use it.
func Main(m *testing.M, find func(system string) (nodes.System, bool)) {
	docker.Serve(os.Args[1:], find)
	m.Run()
	if needed.Load() {
		if err := docker.RemoveImage(context.Background(), ""); err != nil {
			fmt.Fprintln(os.Stderr, "cannot remove the test's image:", err)
		}
	}
}

// needed says that a test has had an engine, and so may have made an image.
var needed atomic.Bool
