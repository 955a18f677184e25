package engine

import (
	"context"
	"io"
	"time"

	"github.com/docker/docker/api/types/container"
	"github.com/docker/docker/pkg/stdcopy"
)

// Exec runs a command in the running container, copies its output, and returns its exit status.
func (c *Container) Exec(ctx context.Context, command []string, stdout, stderr io.Writer) (status int, err error) {
	ctx, cancel := reading(ctx)
	defer cancel()
	api, what := c.engine.api, "run "+command[0]+" in "+c.Name
	made, err := api.ContainerExecCreate(ctx, c.ID, container.ExecOptions{Cmd: command, AttachStdout: true, AttachStderr: true})
	if err != nil {
		return 0, c.engine.failed(what, err)
	}
	attached, err := api.ContainerExecAttach(ctx, made.ID, container.ExecAttachOptions{})
	if err != nil {
		return 0, c.engine.failed(what, err)
	}
	defer attached.Close()
	defer context.AfterFunc(ctx, attached.Close)()
	_, _ = stdcopy.StdCopy(stdout, stderr, attached.Reader) // however it ends, the status is what counts
	for {
		state, err := api.ContainerExecInspect(ctx, made.ID)
		if err != nil || !state.Running {
			return state.ExitCode, c.engine.failed(what, err)
		}
		time.Sleep(20 * time.Millisecond)
	}
}
