package node

import (
	"bytes"
	"net"
	"net/netip"
	"sync"
	"time"

	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/internal/backends/docker/link"
	"github.com/shakedown-testbed/shakedown/internal/backends/eventloop"
)

const (
	linkPort     = 7945
	socketBuffer = 4 << 20
)

// network drives the links, apart from the node's goroutine, and holds
// messages back until the controller has the events that came before them.
type network struct {
	mu    sync.Mutex
	links *link.Links
	alarm *time.Timer
	due   time.Duration

	acknowledged int64 // events that the controller has
	held         outbox
	released     *sync.Cond
}

func newNetwork(socket *net.UDPConn, boot *Boot, began time.Duration, deliver func(history.ID, time.Duration, []byte)) *network {
	// The kernel may grant less, and the links resend what then overflows.
	_, _ = socket.SetReadBuffer(socketBuffer), socket.SetWriteBuffer(socketBuffer)
	n := &network{due: link.Never}
	n.released = sync.NewCond(&n.mu)
	n.links = link.New(link.Config{
		Self: boot.Config.Self, Nodes: boot.Config.Nodes, Boot: began, Lossy: boot.Lossy, Deliver: deliver,
		Transmit: func(to history.ID, datagram []byte) {
			_, _ = socket.WriteToUDPAddrPort(datagram, netip.AddrPortFrom(boot.Addresses[to-1], linkPort)) // as good as lost
		},
	})
	n.alarm = time.AfterFunc(time.Hour, func() { n.step(func(time.Duration) { n.due = link.Never }) })
	go func() {
		buffer := make([]byte, link.MTU)
		for {
			if size, err := socket.Read(buffer); err == nil {
				n.step(func(now time.Duration) { n.links.Receive(now, bytes.Clone(buffer[:size])) })
			}
		}
	}()
	return n
}

// step does something to the links, and sees to their timers.
func (n *network) step(f func(now time.Duration)) {
	n.mu.Lock()
	defer n.mu.Unlock()
	now := eventloop.Uptime()
	f(now)
	if next := n.links.Tick(now); next < n.due {
		n.due = next
		n.alarm.Reset(next - now)
	}
}

// send sends each message once the controller has the events before it.
func (n *network) send(messages outbox) {
	if len(messages) > 0 {
		n.step(func(now time.Duration) {
			n.held = append(n.held, messages...)
			n.sendReleased(now)
		})
	}
}

func (n *network) release(acknowledged int64) {
	n.step(func(now time.Duration) {
		n.acknowledged = acknowledged
		n.sendReleased(now)
	})
}

func (n *network) sendReleased(now time.Duration) {
	for len(n.held) > 0 && n.held[0].after <= n.acknowledged {
		n.links.Send(now, n.held[0].stamp, n.held[0].to, n.held[0].message)
		n.held[0], n.held = outgoing{}, n.held[1:]
	}
	n.released.Signal()
}

// awaitRelease returns when no message is held.
func (n *network) awaitRelease() {
	n.mu.Lock()
	defer n.mu.Unlock()
	for len(n.held) > 0 {
		n.released.Wait()
	}
}
