package servers

import (
	"context"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"sync/atomic"
	"time"

	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/internal/backends/docker/controller"
	"github.com/shakedown-testbed/shakedown/internal/backends/docker/network"
	"github.com/shakedown-testbed/shakedown/internal/backends/docker/sidecar"
	"github.com/shakedown-testbed/shakedown/internal/servers/drivers"
	"github.com/shakedown-testbed/shakedown/nodes"
)

// member is one node: its servers, which faults strike together, and its driver.
type member struct {
	cluster *cluster
	pod     *network.Pod
	servers []*server
	tasks   *controller.Worker

	config drivers.Config
	driver drivers.Driver // set once the servers are ready

	down      atomic.Bool // certainly none of its servers runs
	breaks    atomic.Int64
	lastBreak atomic.Pointer[string]
}

func (m *member) start(ctx context.Context) error {
	m.down.Store(false)
	return each(ctx, m.servers, (*server).start)
}

func (m *member) kill(ctx context.Context) error {
	err := each(ctx, m.servers, (*server).kill)
	m.down.Store(err == nil)
	return err
}

func (m *member) pause(ctx context.Context) error {
	return each(ctx, m.servers, func(s *server, ctx context.Context) error { return s.container.Pause(ctx) })
}

func (m *member) resume(ctx context.Context) error {
	return each(ctx, m.servers, func(s *server, ctx context.Context) error { return s.container.Resume(ctx) })
}

func (m *member) log(line string) {
	m.cluster.Post(func() { m.cluster.Conductor.Log(m.pod.Node, line) })
}

func (m *member) openDriver(ctx context.Context) (err error) {
	c := m.cluster
	m.config.SetupWithin = m.readyWithin()
	m.driver, err = drivers.Open(ctx, m.config, drivers.Node{
		ID: m.pod.Node, Addresses: c.Network.Addresses(), Model: c.Job.Plan.Model,
		Dial: m.dial, Log: func(line string) { m.log("driver: " + line) }, Broke: m.driverBroke,
		Succeeded: func(f string, sent bool) { c.Post(func() { c.shortcuts.count(f, sent) }) },
	})
	if err != nil {
		return fmt.Errorf("%v cannot be tested: %w", m.pod.Node, err)
	}
	c.Go(func() {
		<-c.Context().Done()
		m.driver.Close()
	})
	return nil
}

// maxEarlyBreaks is how often the copies of a driver may each break before the
// cluster has formed. One that never works would otherwise use up the whole wait.
const maxEarlyBreaks = 3

func (m *member) driverBroke(how string) {
	c := m.cluster
	m.lastBreak.Store(&how)
	often := m.breaks.Add(1) > int64(maxEarlyBreaks*m.config.Copies)
	c.Post(func() {
		c.Conductor.Record(m.pod.Node, history.Event{Kind: history.DriverBroke, Text: how})
		if often && !c.Conductor.Formed() {
			c.Fail(keepsBreaking(how))
		}
	})
}

func keepsBreaking(how string) error {
	return fmt.Errorf("the cluster cannot be tested, as its driver keeps breaking: %s", how)
}

// ask has the driver make a call. A node that is down refuses it here: a
// driver's connection through the tunnel would open and then close, and leave it unsure.
func (m *member) ask(ctx context.Context, op drivers.Op) nodes.Reply {
	if m.down.Load() {
		return nodes.Reply{Outcome: history.Fail, Error: "not sent: the node is down"}
	}
	ctx, cancel := context.WithTimeout(ctx, m.cluster.patience())
	defer cancel()
	return m.driver.Do(ctx, op)
}

// dial connects to a port from inside the node, whichever of its two addresses the server listens on.
func (m *member) dial(ctx context.Context, port int) (net.Conn, error) {
	for _, address := range []netip.Addr{netip.AddrFrom4([4]byte{127, 0, 0, 1}), m.pod.Address} {
		stream, err := m.pod.Sidecar.Dial(ctx, "tcp", netip.AddrPortFrom(address, uint16(port)).String())
		if err == nil {
			return tunnelled{stream}, nil
		} else if !errors.Is(err, sidecar.ErrRefused) {
			return nil, err
		}
	}
	return nil, fmt.Errorf("nothing listens on port %d", port)
}

// tunnelled makes a stream of the tunnel close as a TCP connection does. A
// stream's own Close ends only the sending half, so a read would go on waiting for a paused server.
type tunnelled struct{ net.Conn }

func (t tunnelled) CloseWrite() error { return t.Conn.Close() }

func (t tunnelled) Close() error {
	_ = t.SetDeadline(time.Now())
	return t.Conn.Close()
}
