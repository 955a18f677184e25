package containers_test

import (
	"bytes"
	"context"
	"io"
	"log"
	"net"
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"os"
	"strings"
	"sync"

	"github.com/shakedown-testbed/shakedown/internal/dev/need"
)

// proxy stands between a user's commands and the engine, which other runs
// share, so that a test can take the engine away from them alone.
type proxy struct {
	server *httptest.Server
	frozen sync.RWMutex // write-locked while nothing passes

	mu    sync.Mutex
	conns []net.Conn // to the engine
}

// useProxy sends the user's later commands through a proxy. If edit is set, it may change their requests.
func (u *user) useProxy(edit func(*http.Request)) *proxy {
	network, address, _ := strings.Cut(u.engine().Host, "://")
	if network != "unix" || os.Getenv("DOCKER_CERT_PATH") != "" {
		need.Missing(u, "this test needs an engine on a Unix socket, without TLS")
	}
	p := &proxy{}
	p.server = httptest.NewServer(&httputil.ReverseProxy{
		Rewrite: func(r *httputil.ProxyRequest) {
			r.Out.URL.Scheme, r.Out.URL.Host = "http", "engine"
			if edit != nil {
				edit(r.Out)
			}
		},
		Transport: &http.Transport{DialContext: func(context.Context, string, string) (net.Conn, error) {
			conn, err := net.Dial(network, address)
			if err != nil {
				return nil, err
			}
			p.mu.Lock()
			defer p.mu.Unlock()
			p.conns = append(p.conns, conn)
			return freezable{conn, p}, nil
		}},
		FlushInterval: -1,
		ErrorLog:      log.New(io.Discard, "", 0),
	})
	u.Cleanup(p.close)
	u.env = []string{"DOCKER_HOST=tcp://" + p.server.Listener.Addr().String()}
	return p
}

// close is, to a client, what the engine's death would be.
func (p *proxy) close() {
	_ = p.server.Listener.Close()
	p.server.CloseClientConnections()
	p.mu.Lock()
	defer p.mu.Unlock()
	for _, conn := range p.conns {
		_ = conn.Close()
	}
}

type freezable struct {
	net.Conn
	proxy *proxy
}

func (f freezable) Read(b []byte) (int, error) {
	n, err := f.Conn.Read(b)
	f.proxy.frozen.RLock()
	defer f.proxy.frozen.RUnlock()
	return n, err
}

// withoutMechanisms makes the engine one that cannot pause, and whose containers may not filter packets.
func withoutMechanisms(r *http.Request) {
	switch {
	case strings.HasSuffix(r.URL.Path, "/pause"):
		r.URL.Path += "-unknown"
	case strings.HasSuffix(r.URL.Path, "/containers/create"):
		body, _ := io.ReadAll(r.Body) // the engine rejects a part of one
		body = bytes.ReplaceAll(body, []byte("NET_ADMIN"), []byte("CHOWN"))
		r.Body, r.ContentLength = io.NopCloser(bytes.NewReader(body)), int64(len(body))
	}
}
