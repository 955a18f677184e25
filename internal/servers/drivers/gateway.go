package drivers

import (
	"context"
	"fmt"
	"io"
	"net"
	"sync"
	"sync/atomic"
)

// gateway is a port on this host's loopback that leads to a port of one node.
type gateway struct {
	listener net.Listener
	stop     context.CancelFunc
	relays   sync.WaitGroup
	sent     atomic.Int64 // bytes towards the node
}

func openGateway(node Node, port int) (*gateway, error) {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		return nil, fmt.Errorf("cannot open a port for the driver: %w", err)
	}
	ctx, stop := context.WithCancel(context.Background())
	g := &gateway{listener: listener, stop: stop}
	g.relays.Go(func() {
		for {
			near, err := listener.Accept()
			if err != nil {
				if ctx.Err() == nil {
					node.Broke("the driver's address takes no more connections: " + err.Error())
				}
				return
			}
			g.relays.Go(func() { g.relay(ctx, near, node, port) })
		}
	})
	return g, nil
}

func (g *gateway) address() string { return g.listener.Addr().String() }

func (g *gateway) close() {
	g.stop()
	_ = g.listener.Close()
	g.relays.Wait()
}

// relay carries a connection until the node ends it. A client that has closed
// only its sending half still gets its answer.
func (g *gateway) relay(ctx context.Context, near net.Conn, node Node, port int) {
	defer near.Close()
	far, err := node.Dial(ctx, port)
	if err != nil {
		return
	}
	defer far.Close()
	defer context.AfterFunc(ctx, func() { _, _ = near.Close(), far.Close() })()
	go func() {
		_, _ = io.Copy(far, io.TeeReader(near, counter{&g.sent}))
		if half, ok := far.(interface{ CloseWrite() error }); ok {
			_ = half.CloseWrite()
		}
	}()
	_, _ = io.Copy(near, far)
}

// counter adds up the bytes that are written to it.
type counter struct{ total *atomic.Int64 }

func (c counter) Write(p []byte) (int, error) {
	c.total.Add(int64(len(p)))
	return len(p), nil
}
