package servers

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"sync/atomic"
	"time"

	"github.com/shakedown-testbed/shakedown/internal/backends/docker/engine"
	"github.com/shakedown-testbed/shakedown/internal/backends/docker/sidecar"
	"github.com/shakedown-testbed/shakedown/internal/backends/logs"
	"github.com/shakedown-testbed/shakedown/internal/servers/sysfile"
)

const (
	// endTimeout bounds the wait for a killed process to be gone.
	endTimeout = 90 * time.Second
	// killedStatus is the exit status after SIGKILL.
	killedStatus = 128 + 9
)

// capabilities are those of `docker run`, less NET_RAW. With that a server could
// forge its address, or read packets before the sidecar's rules have dropped them.
var capabilities = []string{
	"AUDIT_WRITE", "CHOWN", "DAC_OVERRIDE", "FOWNER", "FSETID", "KILL", "MKNOD",
	"NET_BIND_SERVICE", "SETFCAP", "SETGID", "SETPCAP", "SETUID", "SYS_CHROOT",
}

// server is one process's container through all of its lives. The container
// is never made anew, which is why its files outlast a kill.
type server struct {
	sysfile.Process
	member    *member
	user      string // in place of the image's
	container *engine.Container
	life      *life // the latest, running or not; it belongs to whoever does the member's tasks
}

// life is one run of a server's process.
type life struct {
	output *logs.Log
	logged atomic.Bool   // it has printed what Ready.Log waits for
	doomed atomic.Bool   // a kill has been asked for
	gone   chan struct{} // closed once it has exited, and all news of it has been posted
}

// String names the server as in "n2" or "the sentinel of n2".
func (s *server) String() string {
	if s.Name == "" {
		return s.member.pod.Node.String()
	}
	return fmt.Sprintf("the %s of %v", s.Name, s.member.pod.Node)
}

func (s *server) create(ctx context.Context) (err error) {
	spec := engine.Spec{Image: s.Image, Command: s.Command, Env: s.Env, User: s.user, Capabilities: capabilities, Setuid: true}
	if s.Name != "" {
		spec.Name = "-server-" + s.Name
	}
	if s.container, err = s.member.cluster.Network.CreateNode(ctx, s.member.pod, spec); err != nil {
		return err
	}
	if err := s.member.pod.Sidecar.Route(ctx); errors.Is(err, sidecar.ErrRefused) {
		s.member.log(fmt.Sprintf("shakedown: this node has no default route: %v", err)) // most servers need none
	} else if err != nil {
		return err
	}
	if err := furnish(ctx, s.container, s.Files); err != nil {
		return fmt.Errorf("%v: %w", s, err)
	}
	return nil
}

func (s *server) start(ctx context.Context) error {
	l := &life{gone: make(chan struct{})}
	l.output = logs.New(func(line string) {
		if s.Ready.Log != "" && strings.Contains(line, s.Ready.Log) {
			l.logged.Store(true)
		}
		if s.Name != "" {
			line = s.Name + ": " + line
		}
		s.member.log(line)
	})
	attached, err := s.container.Attach(ctx, &l.output.Stdout, &l.output.Stderr)
	if err != nil {
		return err
	}
	if err := s.container.Start(ctx); err != nil {
		_ = attached.Close()
		return fmt.Errorf("%v: %w", s, err)
	}
	s.life = l
	c := s.member.cluster
	c.Go(func() {
		defer close(l.gone)
		defer attached.Close()
		select {
		case <-attached.Ended:
			if err := s.ended(l); err != nil {
				c.Fail(err)
			}
		case <-c.Context().Done():
		}
	})
	return nil
}

// ended tells a kill from a crash, and both from an outsider's doing, which is no finding.
func (s *server) ended(l *life) error {
	c, pod := s.member.cluster, s.member.pod
	status, err := s.container.Wait(c.Context())
	if err != nil {
		return err
	}
	l.output.Flush()
	switch {
	case pod.Lost() != nil:
		return pod.Lost()
	case status == killedStatus && l.doomed.Load():
	case status == killedStatus:
		return fmt.Errorf("%v was killed from outside the run: by `docker kill` or `docker rm`, or for want of memory", s)
	case !c.formed.Load() && status == 0:
		return fmt.Errorf("the cluster did not form: %v exited with status 0, but a server must stay in the foreground%s", s, s.lastWords(l))
	case !c.formed.Load():
		return fmt.Errorf("the cluster did not form: %v exited with status %d%s", s, status, s.lastWords(l))
	default:
		reason := l.output.Obituary(status)
		if s.Name != "" {
			reason = s.Name + ": " + reason
		}
		c.Post(func() { c.crashed(pod.Node, reason) })
	}
	return nil
}

// lastWords returns the end of a life's log, to follow a sentence.
func (s *server) lastWords(l *life) string {
	l.output.Flush()
	tail := l.output.Tail()
	if tail == "" {
		return fmt.Sprintf("\nThe log of %v is empty.", s)
	}
	return fmt.Sprintf("\nThe log of %v ends:\n  %s", s, strings.ReplaceAll(tail, "\n", "\n  "))
}

func (s *server) kill(ctx context.Context) error {
	select {
	case <-s.life.gone:
		return nil
	default:
	}
	s.life.doomed.Store(true)
	if err := s.container.Kill(ctx); err != nil {
		return err
	}
	select {
	case <-s.life.gone:
		return nil
	case <-ctx.Done():
		return ctx.Err()
	case <-time.After(endTimeout):
		return fmt.Errorf("%v did not end within %v of its kill", s, endTimeout)
	}
}
