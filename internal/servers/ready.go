package servers

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"strings"
	"time"

	"github.com/shakedown-testbed/shakedown/internal/backends/logs"
)

const (
	retryEvery = 100 * time.Millisecond
	// A test is tried anew after this long without the answer that it expects.
	// That is doubled each time, for a server that is only slow.
	firstPatience = 250 * time.Millisecond
	lastPatience  = 8 * time.Second
	maxAnswer     = 1 << 20 // bytes
)

// awaitReady returns when a server passes its test of readiness.
func (s *server) awaitReady(ctx context.Context) error {
	patience := firstPatience
	err := retry(ctx, s.Ready.Within, func(ctx context.Context) error {
		if len(s.Ready.Command) > 0 {
			patience = max(patience, lastPatience) // the engine alone may take seconds
		}
		ctx, cancel := context.WithTimeout(ctx, patience)
		defer cancel()
		err := s.testReady(ctx)
		if ctx.Err() != nil {
			patience = min(2*patience, lastPatience)
		}
		return err
	})
	if err != nil && ctx.Err() == nil {
		return fmt.Errorf("the cluster did not form: %v was not ready within %v: %w%s", s, s.Ready.Within, err, s.lastWords(s.life))
	}
	return err
}

// retry tries until it succeeds or its time is up. It returns the last error that the end of that time did not cause.
func retry(ctx context.Context, within time.Duration, try func(context.Context) error) (last error) {
	deadline := time.Now().Add(within)
	ctx, cancel := context.WithDeadline(ctx, deadline)
	defer cancel()
	for {
		err := try(ctx)
		if err == nil {
			return nil
		}
		// A connection can meet the deadline before the context has noticed it.
		if ctx.Err() == nil && time.Now().Before(deadline) || last == nil {
			last = err
		}
		select {
		case <-ctx.Done():
			return last
		case <-time.After(retryEvery):
		}
	}
}

func (s *server) testReady(ctx context.Context) error {
	r := s.Ready
	switch {
	case r.Log != "" && !s.life.logged.Load():
		return fmt.Errorf("it has not logged %q", r.Log)
	case len(r.Command) > 0:
		return s.testCommand(ctx)
	case r.Port == 0:
		return nil
	}
	conn, err := s.member.dial(ctx, r.Port)
	if err != nil {
		return err
	}
	defer conn.Close()
	defer context.AfterFunc(ctx, func() { _ = conn.Close() })()
	if r.HTTP != "" {
		return testHTTP(conn, r.Port, r.HTTP, r.Expect)
	}
	if _, err := io.WriteString(conn, r.Send); err != nil {
		return err
	}
	return expect(conn, r.Expect)
}

func (s *server) testCommand(ctx context.Context) error {
	var all strings.Builder
	said := logs.New(func(line string) { all.WriteString(line + "\n") })
	status, err := s.container.Exec(ctx, s.Ready.Command, &said.Stdout, &said.Stderr)
	said.Flush()
	switch {
	case err != nil:
		return err
	case status != 0:
		return fmt.Errorf("%s exited with status %d, and said %.200q", s.Ready.Command[0], status, said.Tail())
	}
	return expect(strings.NewReader(all.String()), s.Ready.Expect)
}

func testHTTP(conn net.Conn, port int, path, wanted string) error {
	request, err := http.NewRequest(http.MethodGet, fmt.Sprintf("http://localhost:%d%s", port, path), nil)
	if err != nil {
		return err
	}
	if err := request.Write(conn); err != nil {
		return err
	}
	response, err := http.ReadResponse(bufio.NewReader(conn), request)
	if err != nil {
		return fmt.Errorf("GET %s got no answer in HTTP: %w", path, err)
	}
	defer response.Body.Close()
	if response.StatusCode/100 != 2 {
		return fmt.Errorf("GET %s gave %s", path, response.Status)
	}
	return expect(response.Body, wanted)
}

// expect reads until it has seen a text. Nothing else tells it where an answer ends.
func expect(r io.Reader, wanted string) error {
	var seen []byte
	piece := make([]byte, 32<<10)
	var err error
	for !strings.Contains(string(seen), wanted) {
		switch {
		case err != nil && len(seen) == 0:
			return errors.New("it gave no answer")
		case err != nil || len(seen) > maxAnswer:
			return fmt.Errorf("its answer lacks %q, and begins %.300q", wanted, seen)
		}
		var n int
		n, err = r.Read(piece)
		seen = append(seen, piece[:n]...)
	}
	return nil
}
