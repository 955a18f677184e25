// Package sidecar is the process that owns a node's network namespace, and
// the controller's client for it. It cuts and slows the node's links, and
// carries connections to the node's ports. It knows nothing of what the node
// is, so it serves any image alike.
//
// The controller reaches it through its attached standard streams. No port is
// published, and a sidecar ends as soon as its controller does.
package sidecar

import (
	"bytes"
	"errors"
	"io"
	"net/netip"
	"runtime"
	"time"

	"github.com/hashicorp/yamux"

	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/internal/backends/eventloop"
)

// version changes with the frames that the controller exchanges with sidecars and nodes.
const version = 3

// Rules says what becomes of the packets that reach a node.
type Rules struct {
	// Epoch is higher than that of any earlier Rules, and the same on all sidecars.
	Epoch int64
	// Deaf holds the nodes whose packets are dropped.
	Deaf history.NodeSet
	// Slow has an entry for each node whose packets are held up or lost.
	Slow map[history.ID]Slowness
}

// Slowness is the state of a link that is not cut.
type Slowness struct {
	Delay time.Duration
	Loss  float64
}

// call opens each stream of the tunnel. At most one of its fields is set; none asks for a greeting.
type call struct {
	Join  *join
	Shape *Rules
	Probe bool
	Route bool
	Try   history.FaultKind
	Dial  *target // after the answer, the stream is the connection
}

type join struct {
	Self      history.ID
	Addresses []netip.Addr // n1 first
}

type target struct{ Network, Address string }

type answer struct {
	Error       string
	Version     int
	Uptime      time.Duration
	Unconfirmed history.NodeSet
}

// tunnelConfig ends a session whose other end is silent for as long as patience.
func tunnelConfig(patience time.Duration) *yamux.Config {
	config := yamux.DefaultConfig()
	config.KeepAliveInterval = 5 * time.Second
	config.ConnectionWriteTimeout = patience
	config.MaxStreamWindowSize = 4 << 20
	config.LogOutput = io.Discard
	return config
}

// pipe joins two streams into one, and gathers small writes: each that crosses
// the engine wakes three processes. The tunnel's windows bound what it holds.
type pipe struct {
	io.ReadCloser
	out     io.WriteCloser
	pending *eventloop.Mailbox[[]byte]
	closed  chan struct{}
}

func newPipe(in io.ReadCloser, out io.WriteCloser) *pipe {
	p := &pipe{ReadCloser: in, out: out, pending: eventloop.NewMailbox[[]byte](), closed: make(chan struct{})}
	go p.flush()
	return p
}

func (p *pipe) Write(b []byte) (int, error) {
	p.pending.Put(bytes.Clone(b))
	return len(b), nil
}

func (p *pipe) flush() {
	for {
		select {
		case <-p.closed:
			return
		case <-p.pending.Ready():
		}
		runtime.Gosched() // a frame's body follows its header at once
		if _, err := p.out.Write(bytes.Join(p.pending.Take(), nil)); err != nil {
			_ = p.ReadCloser.Close() // the reader reports it
			return
		}
	}
}

// Close is called once, by the session.
func (p *pipe) Close() error {
	close(p.closed)
	return errors.Join(p.ReadCloser.Close(), p.out.Close())
}
