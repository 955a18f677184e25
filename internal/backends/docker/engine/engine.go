// Package engine is the only code that speaks to the Docker client. It offers
// the few calls that a run needs, in types of its own, and gives each a
// deadline. A call that changes something is not cut short by its caller's
// cancellation: the engine would finish it anyway, after teardown had looked.
package engine

import (
	"context"
	"errors"
	"fmt"
	"os"
	"strings"
	"time"

	"github.com/docker/docker/api/types/versions"
	"github.com/docker/docker/client"
)

// ErrNoEngine says that no engine answers.
var ErrNoEngine = errors.New("no Docker engine")

// ErrRefused says that the engine answered a call with an error.
var ErrRefused = errors.New("the engine refused")

// OldestAPI is the oldest version of the engine's API that runs can use: that of Docker 20.10.
const OldestAPI = "1.41"

// The deadlines are generous because a busy engine is slow, not broken.
const (
	pingTimeout = 20 * time.Second
	callTimeout = 90 * time.Second
	loadTimeout = 5 * time.Minute
)

// Engine is a connection to a Docker engine. It is safe for concurrent use.
type Engine struct {
	Host    string // where it listens
	Version string
	API     string // the negotiated version
	Arch    string // as GOARCH spells it
	Podman  bool   // it is Podman, behind Docker's API

	api *client.Client
}

// Connect finds the engine as the docker command does, and checks that it can run Linux containers.
func Connect(ctx context.Context) (*Engine, error) {
	options, err := endpoint()
	if err != nil {
		return nil, fmt.Errorf("%w: %w", ErrNoEngine, err)
	}
	api, err := client.NewClientWithOpts(options...)
	if err != nil {
		return nil, fmt.Errorf("%w: %w: check DOCKER_HOST and `docker context show`, or use --backend sim", ErrNoEngine, err)
	}
	e := &Engine{Host: api.DaemonHost(), api: api}
	if err := e.greet(ctx); err != nil {
		e.Close()
		if ctx.Err() != nil {
			return nil, ctx.Err()
		}
		return nil, err
	}
	return e, nil
}

func (e *Engine) greet(ctx context.Context) error {
	ctx, cancel := context.WithTimeout(ctx, pingTimeout)
	defer cancel()
	ping, err := e.api.Ping(ctx)
	switch {
	case errors.Is(err, os.ErrPermission):
		return fmt.Errorf("%w that this user may use at %s: join the docker group, or use --backend sim", ErrNoEngine, e.Host)
	case err != nil && (strings.Contains(err.Error(), "tls: ") || strings.Contains(err.Error(), "HTTPS")):
		return fmt.Errorf("%w at %s that agrees on TLS (%w): check DOCKER_TLS_VERIFY, and the certificates in DOCKER_CERT_PATH, %s or the context", ErrNoEngine, e.Host, err, configDir())
	case client.IsErrConnectionFailed(err):
		return fmt.Errorf("%w at %s: start Docker, or use --backend sim", ErrNoEngine, e.Host)
	case err != nil:
		return fmt.Errorf("%w at %s (%w): start Docker, or use --backend sim", ErrNoEngine, e.Host, err)
	}
	e.api.NegotiateAPIVersionPing(ping)
	version, err := e.api.ServerVersion(ctx)
	if err != nil {
		return fmt.Errorf("%w at %s (%w): start Docker, or use --backend sim", ErrNoEngine, e.Host, err)
	}
	e.Version, e.API, e.Arch = version.Version, e.api.ClientVersion(), version.Arch
	e.Podman = isPodman(version)
	switch {
	case versions.LessThan(e.API, OldestAPI):
		return fmt.Errorf("%w of API %s or later at %s, which speaks %s: upgrade Docker to 20.10 or later", ErrNoEngine, OldestAPI, e.Host, e.API)
	case version.Os != "linux":
		return fmt.Errorf("%w for Linux containers at %s, which runs %s ones: switch it to Linux containers", ErrNoEngine, e.Host, version.Os)
	}
	return nil
}

// Close releases the connection.
func (e *Engine) Close() { _ = e.api.Close() }

// Now reads the engine's clock, which dates its containers and networks.
func (e *Engine) Now(ctx context.Context) (time.Time, error) {
	ctx, cancel := reading(ctx)
	defer cancel()
	info, err := e.api.Info(ctx)
	if err != nil {
		return time.Time{}, e.failed("read the engine's clock", err)
	}
	return time.Parse(time.RFC3339Nano, info.SystemTime)
}

func reading(ctx context.Context) (context.Context, context.CancelFunc) {
	return context.WithTimeout(ctx, callTimeout)
}

func changing(ctx context.Context) (context.Context, context.CancelFunc) {
	return context.WithTimeout(context.WithoutCancel(ctx), callTimeout)
}

// failed says what could not be done. It returns nil for a nil error.
func (e *Engine) failed(what string, err error) error {
	switch {
	case err == nil:
		return nil
	case errors.Is(err, context.DeadlineExceeded):
		return fmt.Errorf("cannot %s: the Docker engine at %s did not answer in time", what, e.Host)
	case client.IsErrConnectionFailed(err):
		return fmt.Errorf("cannot %s: %w at %s any more", what, ErrNoEngine, e.Host)
	case strings.Contains(err.Error(), "Error response from daemon: "): // the client marks these in no other way
		return fmt.Errorf("cannot %s: %w: %w", what, ErrRefused, err)
	}
	return fmt.Errorf("cannot %s: %w", what, err)
}
