package docker

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"net"
	"sync/atomic"
	"time"

	"github.com/shakedown-testbed/shakedown/internal/docker/engine"
	"github.com/shakedown-testbed/shakedown/internal/docker/frame"
	"github.com/shakedown-testbed/shakedown/internal/docker/guest"
	"github.com/shakedown-testbed/shakedown/internal/docker/mailbox"
	"github.com/shakedown-testbed/shakedown/internal/docker/output"
	"github.com/shakedown-testbed/shakedown/internal/docker/sidecar"
)

const (
	dialEvery = 10 * time.Millisecond
	// lastOutput is how long a process's output may lag behind its exit.
	lastOutput = 10 * time.Second
	// killedStatus is the exit status after SIGKILL.
	killedStatus = 128 + 9
)

// process is the controller's end of one incarnation of a node.
type process struct {
	*member
	attached *engine.Attachment
	output   *output.Log
	conn     net.Conn
	orders   *mailbox.Box[guest.Order]
	// clocks has a channel for each clock order, in order, to close when it is confirmed.
	clocks *mailbox.Box[chan struct{}]

	doomed atomic.Bool   // a kill has been asked for
	gone   chan struct{} // closed once it has exited, and all news of it is in the inbox
}

// launch starts the node's container, and returns once its guest waits for the order to boot.
func (m *member) launch(ctx context.Context) (p *process, err error) {
	c := m.cluster
	p = &process{member: m, orders: mailbox.New[guest.Order](), clocks: mailbox.New[chan struct{}](), gone: make(chan struct{})}
	p.output = output.New(func(line string) { c.Post(func() { c.Conductor.Log(m.berth.Node, line) }) })
	if p.attached, err = m.container.Attach(ctx, p.output, p.output); err != nil {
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
		if p.conn, err = p.berth.Sidecar.Dial(ctx, "unix", guest.Socket); !errors.Is(err, sidecar.ErrRefused) {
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
		_, err = frame.Read[guest.Report](p.conn)
	}
	if err != nil {
		return fmt.Errorf("cannot reach its process: %w", err)
	}
	return nil
}

func (p *process) setClock(clock guest.Clock) (confirmed <-chan struct{}) {
	done := make(chan struct{})
	p.clocks.Put(done)
	p.orders.Put(guest.Order{Clock: &clock})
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
			frames = frame.Append(frames, order)
		}
		if _, err := p.conn.Write(frames); err != nil {
			return // watch learns why
		}
	}
}

// watch passes on all that the process reports, and then why it ended.
func (p *process) watch() {
	defer close(p.gone)
	defer p.conn.Close()
	err := p.read()
	if err == nil && p.cluster.Context().Err() == nil {
		err = p.ended()
	}
	if err != nil {
		p.cluster.Fail(err)
	}
}

func (p *process) read() error {
	reports := bufio.NewReaderSize(p.conn, 64<<10)
	var recorded, acknowledged int64
	var clocks []chan struct{}
	for {
		report, err := frame.Read[guest.Report](reports)
		switch {
		case errors.Is(err, frame.ErrMalformed):
			return fmt.Errorf("cannot read what %v reports: %w", p.berth.Node, err)
		case err != nil:
			return p.berth.Lost()
		case report.Broken != "":
			return fmt.Errorf("%v cannot go on: %s", p.berth.Node, report.Broken)
		case report.ClockSet:
			clocks = append(clocks, p.clocks.Take()...)
			close(clocks[0])
			clocks = clocks[1:]
		default:
			p.cluster.Post(func() { p.tell(report) })
		}
		if report.Event != nil {
			recorded++
		}
		// An event in the inbox is ahead of all its consequences, so the node
		// need not wait for the conductor, which may be busy with a checkpoint.
		if recorded > acknowledged && (reports.Buffered() == 0 || recorded >= acknowledged+maxUnacknowledged) {
			acknowledged = recorded
			p.orders.Put(guest.Order{Recorded: recorded})
		}
	}
}

// maxUnacknowledged keeps a stream that never pauses from holding its node's messages back.
const maxUnacknowledged = 64

// tell passes a report to the conductor, on its goroutine.
func (p *process) tell(report guest.Report) {
	conductor, node := p.cluster.Conductor, p.berth.Node
	switch {
	case report.Event != nil:
		conductor.Record(node, *report.Event)
	case report.Reply != nil:
		conductor.Deliver(node, report.Reply.To, report.Reply.Reply)
	case report.Log != nil:
		conductor.Log(node, *report.Log)
	case report.Reached != "":
		conductor.Reached(node, report.Reached, func(crashAgent bool) {
			p.orders.Put(guest.Order{Proceed: &guest.Proceed{CrashAgent: crashAgent}})
		})
	}
	for mark, n := range report.Marks {
		conductor.Count(mark, n)
	}
}

// ended tells a kill from a crash, and both from an outsider's doing, which is no finding.
func (p *process) ended() error {
	c, node := p.cluster, p.berth.Node
	status, err := p.container.Wait(c.Context())
	if err != nil {
		return err
	}
	select {
	case <-p.attached.Ended:
	case <-time.After(lastOutput):
	}
	p.output.Flush()
	if err := p.berth.Lost(); err != nil {
		return err
	}
	if status == killedStatus && !p.doomed.Load() {
		return fmt.Errorf("%v was killed from outside the run: by `docker kill` or `docker rm`, or for want of memory", node)
	}
	c.Post(func() {
		p.booted = nil
		if status != killedStatus {
			c.Conductor.Crashed(node, p.output.Obituary(status))
		}
	})
	return nil
}
