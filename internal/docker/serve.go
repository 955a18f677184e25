package docker

import (
	"fmt"
	"os"
	"slices"

	"github.com/shakedown-testbed/shakedown/internal/docker/engine"
	"github.com/shakedown-testbed/shakedown/internal/docker/guest"
	"github.com/shakedown-testbed/shakedown/internal/docker/sidecar"
	"github.com/shakedown-testbed/shakedown/nodes"
)

// The roles look like flags, so that a program that does not call Serve rejects them and exits.
const (
	sidecarRole = "--shakedown-sidecar"
	nodeRole    = "--shakedown-node"
)

// Serve runs this process as a sidecar or a node, and exits, if that is what it
// was started as. Otherwise it returns false. Call it first in main or
// TestMain, with the program's arguments, with or without its name.
func Serve(args []string, find func(system string) (nodes.System, bool)) (handled bool) {
	if len(args) > 0 && args[0] == programPath {
		args = args[1:]
	}
	var err error
	switch {
	case slices.Equal(args, []string{sidecarRole}):
		err = sidecar.Serve()
	case slices.Equal(args, []string{nodeRole}):
		err = guest.Serve(find)
	default:
		return false
	}
	if err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
	os.Exit(0)
	return true
}

// roleSpec describes a container in which Serve takes a role.
func roleSpec(image, role string) engine.Spec {
	return engine.Spec{
		Image: image, Command: []string{programPath, role},
		// More threads would only spin. A race, in a build that detects them, is a crash.
		Env: []string{"GOMAXPROCS=2", "GORACE=halt_on_error=1 atexit_sleep_ms=0"},
	}
}
