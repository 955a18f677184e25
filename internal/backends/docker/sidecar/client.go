package sidecar

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"net/netip"
	"time"

	"github.com/hashicorp/yamux"

	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/internal/backends/wire"
)

// callTimeout bounds each call, and the silence after which a sidecar counts as lost.
const callTimeout = 45 * time.Second

// ErrRefused says that the sidecar is there, but could not do what it was asked.
var ErrRefused = errors.New("the sidecar failed")

// Client is the controller's end of a tunnel. It is safe for concurrent use.
type Client struct{ session *yamux.Session }

// NewClient opens a tunnel over a sidecar's standard output and input.
func NewClient(stdout io.ReadCloser, stdin io.WriteCloser) (*Client, error) {
	session, err := yamux.Client(newPipe(stdout, stdin), tunnelConfig(callTimeout))
	return &Client{session}, err
}

// Close ends the tunnel, and with it the sidecar.
func (c *Client) Close() { _ = c.session.Close() }

// Lost is closed when the tunnel has ended, for any reason.
func (c *Client) Lost() <-chan struct{} { return c.session.CloseChan() }

// Ping returns once the sidecar has answered, or the tunnel has failed.
func (c *Client) Ping() error {
	_, err := c.session.Ping()
	return err
}

// Greet checks that the sidecar is of this version, and reads its kernel's clock.
func (c *Client) Greet(ctx context.Context) (uptime time.Duration, err error) {
	a, err := c.ask(ctx, call{})
	if err == nil && a.Version != version {
		err = errors.New("the node binary was built from another version of Shakedown: build it again")
	}
	return a.Uptime, err
}

// Join tells the sidecar which node it serves, and where all nodes are, n1 first.
func (c *Client) Join(ctx context.Context, self history.ID, addresses []netip.Addr) error {
	_, err := c.ask(ctx, call{Join: &join{self, addresses}})
	return err
}

// Route sees to it that the node has a default route, by which many servers find
// their own address. Podman, and Docker from 25, give an internal network none. Call it after Join.
func (c *Client) Route(ctx context.Context) error {
	_, err := c.ask(ctx, call{Route: true})
	return err
}

// Shape replaces the rules, all at once.
func (c *Client) Shape(ctx context.Context, rules Rules) error {
	_, err := c.ask(ctx, call{Shape: &rules})
	return err
}

// Probe sends a packet to every peer, and waits a little for theirs. It
// returns the peers whose packets were not yet seen to arrive or, across a
// cut, to be dropped. Call it on all sidecars at once, after Shape on all.
func (c *Client) Probe(ctx context.Context) (unconfirmed history.NodeSet, err error) {
	a, err := c.ask(ctx, call{Probe: true})
	return a.Unconfirmed, err
}

// Try proves that Partition, Delay or Loss works, on packets that the sidecar sends to itself. It clears the rules.
func (c *Client) Try(ctx context.Context, kind history.FaultKind) error {
	_, err := c.ask(ctx, call{Try: kind})
	return err
}

// Dial connects to a "tcp" or "unix" address from inside the node's network
// namespace. No fault of the network acts on a connection to its loopback.
func (c *Client) Dial(ctx context.Context, network, address string) (net.Conn, error) {
	stream, _, err := c.open(ctx, call{Dial: &target{network, address}})
	return stream, err
}

func (c *Client) ask(ctx context.Context, question call) (answer, error) {
	stream, a, err := c.open(ctx, question)
	if err == nil {
		_ = stream.Close()
	}
	return a, err
}

func (c *Client) open(ctx context.Context, question call) (net.Conn, answer, error) {
	stream, err := c.session.OpenStream()
	if err != nil {
		return nil, answer{}, fmt.Errorf("the sidecar is gone: %w", err)
	}
	ctx, cancel := context.WithTimeout(ctx, callTimeout)
	defer cancel()
	stop := context.AfterFunc(ctx, func() { _ = stream.SetDeadline(time.Now()) })
	var a answer
	if err = wire.WriteFrame(stream, question); err == nil {
		a, err = wire.ReadFrame[answer](stream)
	}
	switch {
	case !stop():
		err = fmt.Errorf("the sidecar did not answer: %w", ctx.Err())
	case err != nil:
		err = fmt.Errorf("the sidecar is gone: %w", err)
	case a.Error != "":
		err = fmt.Errorf("%w: %s", ErrRefused, a.Error)
	default:
		return stream, a, nil
	}
	_ = stream.Close()
	return nil, a, err
}
