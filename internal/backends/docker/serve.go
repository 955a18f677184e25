package docker

import (
	"fmt"
	"os"
	"slices"

	"github.com/shakedown-testbed/shakedown/internal/backends/docker/controller"
	"github.com/shakedown-testbed/shakedown/internal/backends/docker/node"
	"github.com/shakedown-testbed/shakedown/internal/backends/docker/sidecar"
	"github.com/shakedown-testbed/shakedown/nodes"
)

// Serve runs this process as a sidecar, a node or a stand-in, and exits, if that is
// what it was started as. Otherwise it returns false. Call it first in main or
// TestMain, with the program's arguments, with or without its name.
func Serve(args []string, find func(system string) (nodes.System, bool)) (handled bool) {
	if len(args) > 0 && args[0] == controller.ProgramPath {
		args = args[1:]
	}
	var err error
	switch {
	case slices.Equal(args, []string{controller.SidecarRole}):
		err = sidecar.Serve()
	case slices.Equal(args, []string{controller.NodeRole}):
		err = node.Serve(func(system string) (nodes.System, bool) {
			if system == trialSystem.Name {
				return trialSystem, true
			}
			return find(system)
		})
	case len(args) > 0 && args[0] == controller.StandInRole:
		standIn(args[1:])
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
