package testbed

import (
	"os"

	"github.com/shakedown-testbed/shakedown/internal/backends/docker"
	"github.com/shakedown-testbed/shakedown/nodes"
)

// ServeContainer must come first in the main function, or the TestMain, of a
// program that uses the docker backend, after Register. The containers run that same program,
// and in them this call does the work of a node and never returns.
func ServeContainer() {
	find := func(name string) (nodes.System, bool) {
		s, err := findSubject(name, nil)
		return s.System, err == nil
	}
	if docker.Serve(os.Args[1:], find) {
		os.Exit(0)
	}
}
