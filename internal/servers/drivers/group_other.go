//go:build !unix

package drivers

import (
	"os"
	"os/exec"
)

// Without process groups, a driver's children learn of its end when their input closes.

func ownGroup(*exec.Cmd) {}

func killGroup(leader *os.Process) { _ = leader.Kill() }
