//go:build unix

package drivers

import (
	"os"
	"os/exec"
	"syscall"
)

// ownGroup lets killGroup reach the children of a wrapper such as `go run`. It
// also keeps Ctrl-C from killing drivers while their run is still recording.
func ownGroup(cmd *exec.Cmd) { cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true} }

func killGroup(leader *os.Process) { _ = syscall.Kill(-leader.Pid, syscall.SIGKILL) }
