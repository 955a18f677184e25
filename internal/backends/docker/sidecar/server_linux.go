package sidecar

import (
	"errors"
	"io"
	"maps"
	"net"
	"os"
	"sync"
	"time"

	"github.com/hashicorp/yamux"

	"github.com/shakedown-testbed/shakedown/internal/backends/eventloop"
	"github.com/shakedown-testbed/shakedown/internal/backends/wire"
)

// orphanTimeout ends a sidecar whose controller vanished without closing the
// tunnel, as one on a host that lost power does.
const orphanTimeout = 5 * time.Minute

type server struct {
	mu sync.Mutex // one call at a time, Dial apart
	join
	rules    Rules
	prober   *prober
	firewall *firewall // nil until a rule is needed, so a kernel without nftables can still kill and pause
	queue    *queue    // likewise
}

// Serve is the sidecar's main function. It returns when the controller has gone.
func Serve() error {
	// A read of standard input cannot be interrupted, and the session waits for its reader as it closes.
	in, feed := io.Pipe()
	go func() {
		_, err := io.Copy(feed, os.Stdin)
		feed.CloseWithError(err)
	}()
	session, err := yamux.Server(newPipe(in, os.Stdout), tunnelConfig(orphanTimeout))
	if err != nil {
		return err
	}
	s := &server{}
	for {
		stream, err := session.Accept()
		if errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return err
		}
		go s.serve(stream)
	}
}

func (s *server) serve(stream net.Conn) {
	defer stream.Close()
	question, err := wire.ReadFrame[call](stream)
	if err != nil {
		return
	}
	if question.Dial != nil {
		relay(stream, *question.Dial)
		return
	}
	a, err := s.answer(question)
	if err != nil {
		a.Error = err.Error()
	}
	_ = wire.WriteFrame(stream, a) // if the controller has gone, Serve notices
}

func (s *server) answer(question call) (a answer, err error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	switch {
	case question.Join != nil:
		s.join = *question.Join
		s.prober, err = newProber(s.join)
	case question.Shape != nil:
		err = s.shape(*question.Shape)
	case question.Probe:
		a.Unconfirmed, err = s.probe()
	case question.Route:
		err = s.addDefaultRoute()
	case question.Try != "":
		err = s.try(question.Try)
	default:
		a.Version, a.Uptime = version, eventloop.Uptime()
	}
	return a, err
}

func (s *server) shape(rules Rules) (err error) {
	if s.firewall == nil && (rules.Deaf != 0 || len(rules.Slow) > 0) {
		if s.firewall, err = newFirewall(s.Addresses); err != nil {
			return err
		}
	}
	if s.queue == nil && len(rules.Slow) > 0 {
		if s.queue, err = newQueue(s.Addresses); err != nil {
			return err
		}
	}
	if s.queue != nil {
		s.queue.set(rules.Slow)
	}
	if s.firewall != nil && (rules.Deaf != s.rules.Deaf || !maps.Equal(rules.Slow, s.rules.Slow)) {
		if err := s.firewall.set(rules); err != nil {
			return err
		}
	}
	s.rules = rules
	return nil
}

// relay joins a stream to a connection, until the node's side ends. All that
// the node wrote is passed on first, even if it was killed.
func relay(stream net.Conn, to target) {
	conn, err := net.DialTimeout(to.Network, to.Address, callTimeout/2)
	if err != nil {
		_ = wire.WriteFrame(stream, answer{Error: err.Error()})
		return
	}
	defer conn.Close()
	if wire.WriteFrame(stream, answer{}) != nil {
		return
	}
	go func() {
		_, _ = io.Copy(conn, stream)
		if half, ok := conn.(interface{ CloseWrite() error }); ok {
			_ = half.CloseWrite()
		}
		_, _ = io.Copy(io.Discard, stream)
	}()
	_, _ = io.Copy(stream, conn)
}
