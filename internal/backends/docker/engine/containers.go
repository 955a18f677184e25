package engine

import (
	"context"
	"errors"
	"io"
	"net/netip"
	"strings"
	"time"

	"github.com/containerd/errdefs"
	"github.com/docker/docker/api/types"
	"github.com/docker/docker/api/types/container"
	"github.com/docker/docker/api/types/network"
	"github.com/docker/docker/pkg/stdcopy"
)

// ErrNoImage says that a container's image is not in the engine.
var ErrNoImage = errors.New("no such image")

// Spec describes a container. It has no capability but those that it names.
type Spec struct {
	Name         string
	Image        string
	Command      []string
	Env          []string
	Labels       map[string]string
	Capabilities []string
	// User replaces the image's user.
	User string
	// Setuid lets programs change user, and gain those capabilities, by their mode, as sudo does.
	Setuid bool
	// Stdin keeps standard input open until the first attachment ends.
	Stdin bool

	// Either the container joins Network, where it is known as Hostname, or it
	// shares the network namespace of the container Beside, whose Hostname that is.
	Network, Hostname string
	Beside            string
}

// Container is a container that this process made.
type Container struct {
	ID, Name string
	engine   *Engine
	stdin    bool
}

// Create makes a container, without starting it.
func (e *Engine) Create(ctx context.Context, spec Spec) (*Container, error) {
	ctx, cancel := changing(ctx)
	defer cancel()
	config := &container.Config{
		Image: spec.Image, Entrypoint: spec.Command, Env: spec.Env, Labels: spec.Labels, Hostname: spec.Hostname,
		OpenStdin: spec.Stdin, StdinOnce: spec.Stdin, AttachStdin: spec.Stdin, AttachStdout: true, AttachStderr: true,
		User: spec.User,
		// An image's health check would be a client that no history records.
		Healthcheck: &container.HealthConfig{Test: []string{"NONE"}},
	}
	host := &container.HostConfig{
		NetworkMode: container.NetworkMode("container:" + spec.Beside),
		CapDrop:     []string{"ALL"},
		CapAdd:      spec.Capabilities,
		LogConfig:   container.LogConfig{Type: "none"}, // output is read through Attach, and may be a tunnel
	}
	if !spec.Setuid {
		host.SecurityOpt = []string{"no-new-privileges"}
	}
	endpoints := &network.NetworkingConfig{}
	if spec.Beside == "" {
		host.NetworkMode = container.NetworkMode(spec.Network)
		endpoints.EndpointsConfig = map[string]*network.EndpointSettings{spec.Network: {Aliases: []string{spec.Hostname}}}
	} else if !e.Podman {
		config.Hostname = "" // Docker shares it with the namespace, and refuses to be told
	}
	made, err := e.api.ContainerCreate(ctx, config, host, endpoints, nil, spec.Name)
	if errdefs.IsNotFound(err) {
		err = errors.Join(ErrNoImage, err)
	}
	if err != nil {
		return nil, e.failed("create the container "+spec.Name, err)
	}
	return &Container{ID: made.ID, Name: spec.Name, engine: e, stdin: spec.Stdin}, nil
}

// Start starts the container, for the first time or again.
func (c *Container) Start(ctx context.Context) error {
	ctx, cancel := changing(ctx)
	defer cancel()
	return c.engine.failed("start "+c.Name, c.engine.api.ContainerStart(ctx, c.ID, container.StartOptions{}))
}

// Kill sends SIGKILL, unless the container has stopped.
func (c *Container) Kill(ctx context.Context) error {
	return c.unlessStopped(ctx, "kill", func(ctx context.Context, id string) error {
		return c.engine.api.ContainerKill(ctx, id, "KILL")
	})
}

// Pause freezes the container, unless it has stopped.
func (c *Container) Pause(ctx context.Context) error {
	return c.unlessStopped(ctx, "pause", func(ctx context.Context, id string) error {
		for {
			// On a busy host with cgroup v1, runc may tire of waiting for the freezer, and thaw the container again.
			if err := c.engine.api.ContainerPause(ctx, id); err == nil || ctx.Err() != nil || !strings.Contains(err.Error(), "unable to freeze") {
				return err
			}
		}
	})
}

// Resume thaws the container, unless it has stopped.
func (c *Container) Resume(ctx context.Context) error {
	return c.unlessStopped(ctx, "resume", c.engine.api.ContainerUnpause)
}

// dying is how long the engine may take to notice that a process has exited.
const dying = 5 * time.Second

// unlessStopped makes a call that fails, in a way that differs from engine to
// engine, if the container's process has just exited by itself.
func (c *Container) unlessStopped(ctx context.Context, verb string, call func(context.Context, string) error) error {
	ctx, cancel := changing(ctx)
	defer cancel()
	err := call(ctx, c.ID)
	if err != nil {
		ctx, cancel := context.WithTimeout(ctx, dying)
		defer cancel()
		if _, stillRunning := c.Wait(ctx); stillRunning == nil {
			return nil
		}
	}
	return c.engine.failed(verb+" "+c.Name, err)
}

// Wait returns the container's exit status once it is not running.
func (c *Container) Wait(ctx context.Context) (status int, err error) {
	ctx, cancel := reading(ctx)
	defer cancel()
	exited, failed := c.engine.api.ContainerWait(ctx, c.ID, container.WaitConditionNotRunning)
	select {
	case exit := <-exited:
		return int(exit.StatusCode), nil
	case err := <-failed:
		return 0, c.engine.failed("wait for "+c.Name+" to stop", err)
	}
}

// Address returns the address of a running container on its one network.
func (c *Container) Address(ctx context.Context) (netip.Addr, error) {
	ctx, cancel := reading(ctx)
	defer cancel()
	found, err := c.engine.api.ContainerInspect(ctx, c.ID)
	if err != nil {
		return netip.Addr{}, c.engine.failed("inspect "+c.Name, err)
	}
	if found.NetworkSettings != nil {
		for _, endpoint := range found.NetworkSettings.Networks {
			if address, err := netip.ParseAddr(endpoint.IPAddress); err == nil {
				return address, nil
			}
		}
	}
	return netip.Addr{}, errors.New(c.Name + " has no IPv4 address")
}

// Attachment is a container's standard streams during one life of its process.
// Writes go to its standard input.
type Attachment struct {
	io.WriteCloser
	// Ended is closed once all output has been copied.
	Ended <-chan struct{}
}

// Attach copies the container's output until its process exits or the
// attachment is closed. Call it before Start, so as to miss nothing.
func (c *Container) Attach(ctx context.Context, stdout, stderr io.Writer) (*Attachment, error) {
	ctx, cancel := reading(ctx)
	defer cancel()
	type answer struct {
		types.HijackedResponse
		err error
	}
	// The client heeds the context only while it dials.
	answered := make(chan answer)
	go func() {
		r, err := c.engine.api.ContainerAttach(ctx, c.ID, container.AttachOptions{Stream: true, Stdin: c.stdin, Stdout: true, Stderr: true})
		select {
		case answered <- answer{r, err}:
		case <-ctx.Done():
			if err == nil {
				r.Close()
			}
		}
	}()
	var a answer
	select {
	case a = <-answered:
	case <-ctx.Done():
		a.err = ctx.Err()
	}
	if a.err != nil {
		return nil, c.engine.failed("attach to "+c.Name, a.err)
	}
	ended := make(chan struct{})
	go func() {
		defer close(ended)
		_, _ = stdcopy.StdCopy(stdout, stderr, a.Reader) // however it ends, there is no more output
	}()
	return &Attachment{WriteCloser: a.Conn, Ended: ended}, nil
}
