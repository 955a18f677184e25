package docker

import (
	"context"
	"errors"
	"fmt"
	"net"
	"sync/atomic"
	"time"

	"github.com/shakedown-testbed/shakedown/internal/backends/docker/engine"
	"github.com/shakedown-testbed/shakedown/internal/backends/docker/node"
	"github.com/shakedown-testbed/shakedown/internal/backends/docker/sidecar"
	"github.com/shakedown-testbed/shakedown/internal/backends/eventloop"
	"github.com/shakedown-testbed/shakedown/internal/backends/logs"
	"github.com/shakedown-testbed/shakedown/internal/backends/wire"
)

const dialEvery = 10 * time.Millisecond

// process is the controller's end of one incarnation of a node.
type process struct {
	*member
	attached *engine.Attachment
	output   *logs.Log
	conn     net.Conn
	orders   *eventloop.Mailbox[node.Order]
	// clocks has a channel for each clock order, in order, to close when it is confirmed.
	clocks *eventloop.Mailbox[chan struct{}]

	atMark bool          // it waits for Proceed, and is to get it; belongs to the conductor's goroutine
	life   int           // which of the node's it is, once it has booted; belongs to that goroutine too
	used   bool          // it has been told to boot; belongs to the worker
	doomed atomic.Bool   // a kill has been asked for
	silent chan struct{} // closed once a kill has ended its reports, and all are in the inbox
	gone   chan struct{} // closed once it has exited, and all news of it is in the inbox
}

// launch starts the node's container, and returns once its process waits for the order to boot.
func (m *member) launch(ctx context.Context) (p *process, err error) {
	c := m.cluster
	p = &process{
		member: m, orders: eventloop.NewMailbox[node.Order](), clocks: eventloop.NewMailbox[chan struct{}](),
		silent: make(chan struct{}), gone: make(chan struct{}),
	}
	p.output = logs.New(func(line string) { c.Post(func() { c.Conductor.Log(m.pod.Node, line) }) })
	if p.attached, err = m.container.Attach(ctx, &p.output.Stdout, &p.output.Stderr); err != nil {
		return nil, err
	}
	c.Go(func() {
		select {
		case <-p.gone:
		case <-c.Context().Done():
		}
		_ = p.attached.Close()
	})
	if err := m.container.Start(ctx); err != nil {
		return nil, err
	}
	return p, p.connect(ctx)
}

func (p *process) connect(ctx context.Context) (err error) {
	ctx, cancel := context.WithTimeout(ctx, answerTimeout)
	defer cancel()
	for {
		if p.conn, err = p.pod.Sidecar.Dial(ctx, "unix", node.Socket); !errors.Is(err, sidecar.ErrRefused) {
			break
		}
		select {
		case <-p.attached.Ended:
			return fmt.Errorf("its process exited before it could boot:\n%s", p.output.Tail())
		case <-time.After(dialEvery):
		}
	}
	if err == nil {
		defer context.AfterFunc(ctx, func() { _ = p.conn.SetDeadline(time.Now()) })()
		_, err = wire.ReadFrame[node.Report](p.conn)
	}
	if err != nil {
		return fmt.Errorf("cannot reach its process: %w", err)
	}
	return nil
}

func (p *process) setClock(clock node.Clock) (confirmed <-chan struct{}) {
	done := make(chan struct{})
	p.clocks.Put(done)
	p.orders.Put(node.Order{Clock: &clock})
	return done
}

// write sends orders for as long as the process takes them.
func (p *process) write() {
	var frames []byte
	for {
		select {
		case <-p.orders.Ready():
		case <-p.gone:
			return
		}
		frames = frames[:0]
		for _, order := range p.orders.Take() {
			frames = wire.AppendFrame(frames, order)
		}
		if _, err := p.conn.Write(frames); err != nil {
			return // watch learns why
		}
	}
}
