package engine

import (
	"context"
	"encoding/json"
	"errors"
	"io"
	"time"

	"github.com/docker/docker/api/types/container"
	"github.com/docker/docker/api/types/image"
	"github.com/docker/docker/pkg/stdcopy"
)

// The calls here are those that only other people's images need.

const pullTimeout = 30 * time.Minute

// Pull fetches an image from its registry, with no credentials.
func (e *Engine) Pull(ctx context.Context, name string) error {
	ctx, cancel := context.WithTimeout(ctx, pullTimeout)
	defer cancel()
	progress, err := e.api.ImagePull(ctx, name, image.PullOptions{})
	if err != nil {
		return e.failed("pull the image "+name, err)
	}
	defer progress.Close()
	// A pull that fails half-way still has the status 200, and says so in its last message.
	for messages := json.NewDecoder(progress); err == nil; {
		var message struct{ Error string }
		if err = messages.Decode(&message); errors.Is(err, io.EOF) {
			return nil
		} else if message.Error != "" {
			err = errors.New(message.Error)
		}
	}
	return e.failed("pull the image "+name, err)
}

// Unpack unpacks a tar archive at the root of the container's file system.
func (c *Container) Unpack(ctx context.Context, archive io.Reader) error {
	ctx, cancel := changing(ctx)
	defer cancel()
	return c.engine.failed("copy files into "+c.Name, c.engine.api.CopyToContainer(ctx, c.ID, "/", archive, container.CopyToContainerOptions{}))
}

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
