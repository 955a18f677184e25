package servers

import (
	"context"
	"fmt"
	"io"
	"time"

	"github.com/shakedown-testbed/shakedown/internal/backends/docker/controller"
	"github.com/shakedown-testbed/shakedown/internal/servers/sysfile"
)

// Try does to a stand-in what a run does to a server, in a network that has been built:
// it copies a file in, starts it as a user who is not root, runs a command beside it, and kills and restarts it.
func Try(ctx context.Context, base *controller.Base) error {
	const file, nobody = sysfile.DataDir + "/trial/lives", "65534:65534"
	spec := base.Spec(controller.StandInRole)
	s := &server{
		member: &member{cluster: &cluster{Base: base}, pod: base.Network.Pods[0]}, user: nobody,
		Process: sysfile.Process{
			Name: "stand-in", Image: spec.Image, Command: append(spec.Command, file), Env: spec.Env,
			Files: []sysfile.Content{{Path: file, Mode: 0o600, Data: []byte("lives: ")}},
		},
	}
	err := s.create(ctx)
	for _, step := range []func() error{
		func() error { return s.tryLife(ctx, "lives: +") },
		func() error { return s.tryCommand(ctx, spec.Command) },
		func() error { return s.kill(ctx) },
		func() error { return s.tryLife(ctx, "lives: ++") },
	} {
		if err == nil {
			err = step()
		}
	}
	if err != nil {
		return fmt.Errorf("the servers of system files may not run here: %w; check the engine's storage, its defaults for containers "+
			"and, if it is rootless, that /etc/subuid gives it users", err)
	}
	return nil
}

// tryLife starts the stand-in, whose one line must be the text of its file.
func (s *server) tryLife(ctx context.Context, want string) error {
	if err := s.start(ctx); err != nil {
		return err
	}
	for deadline := time.After(endTimeout); s.life.output.Tail() == ""; {
		select {
		case <-s.life.gone:
			return fmt.Errorf("a stand-in for one exited, and said %q", s.life.output.Tail())
		case <-deadline:
			return fmt.Errorf("a stand-in for one said nothing for %v", endTimeout)
		case <-ctx.Done():
			return ctx.Err()
		case <-time.After(10 * time.Millisecond):
		}
	}
	if said := s.life.output.Tail(); said != want {
		return fmt.Errorf("a stand-in for one said %q in place of %q", said, want)
	}
	return nil
}

func (s *server) tryCommand(ctx context.Context, command []string) error {
	status, err := s.container.Exec(ctx, command, io.Discard, io.Discard)
	if err == nil && status != 0 {
		return fmt.Errorf("a command in the container of one exited with status %d", status)
	}
	return err
}
