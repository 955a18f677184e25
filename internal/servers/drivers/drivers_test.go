package drivers

import (
	"context"
	"fmt"
	"net"
	"net/netip"
	"os"
	"os/exec"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/nodes"
)

// ample is a time that only a broken test reaches, however busy the machine.
const ample = time.Minute

func TestMain(m *testing.M) {
	if os.Getenv(playDriver) != "" {
		playExecDriver()
		return
	}
	m.Run()
}

// fixture is a node whose ports are on this host's loopback.
type fixture struct {
	Node
	// loseReplyTo, if set, cuts the next connection that sends this text, once the server has replied.
	loseReplyTo atomic.Pointer[string]

	mu                      sync.Mutex
	logs, breaks, successes []string
}

func newFixture(id history.ID, model string) *fixture {
	f := &fixture{}
	note := func(list *[]string) func(string) {
		return func(text string) {
			f.mu.Lock()
			defer f.mu.Unlock()
			*list = append(*list, text)
		}
	}
	f.Node = Node{
		ID: id, Model: model, Addresses: []netip.Addr{netip.MustParseAddr("127.0.0.1"), netip.MustParseAddr("127.0.0.2")},
		Log: note(&f.logs), Broke: note(&f.breaks),
		Succeeded: func(function string, sent bool) { note(&f.successes)(fmt.Sprint(function, " ", sent)) },
		Dial: func(ctx context.Context, port int) (net.Conn, error) {
			conn, err := new(net.Dialer).DialContext(ctx, "tcp", fmt.Sprintf("127.0.0.1:%d", port))
			if err != nil {
				return nil, err
			}
			return &losingConn{Conn: conn, fixture: f}, nil
		},
	}
	return f
}

func (f *fixture) open(t *testing.T, config Config) Driver {
	t.Helper()
	d, err := Open(t.Context(), config, f.Node)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(d.Close)
	return d
}

func (f *fixture) noted(list *[]string) string {
	f.mu.Lock()
	defer f.mu.Unlock()
	return strings.Join(*list, "\n")
}

// losingConn carries out its fixture's loseReplyTo.
type losingConn struct {
	net.Conn
	fixture *fixture
	doomed  atomic.Bool
}

func (c *losingConn) Write(p []byte) (int, error) {
	if text := c.fixture.loseReplyTo.Load(); text != nil && strings.Contains(string(p), *text) && c.fixture.loseReplyTo.CompareAndSwap(text, nil) {
		c.doomed.Store(true)
	}
	return c.Conn.Write(p)
}

func (c *losingConn) Read(p []byte) (int, error) {
	n, err := c.Conn.Read(p)
	if c.doomed.Load() {
		_ = c.Close()
		return 0, net.ErrClosed
	}
	return n, err
}

func (c *losingConn) CloseWrite() error { return c.Conn.(*net.TCPConn).CloseWrite() }

func freePort(t *testing.T) int {
	t.Helper()
	l, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	defer l.Close()
	return l.Addr().(*net.TCPAddr).Port
}

// serve starts a server for the length of a test, and returns what kills it sooner.
func serve(t *testing.T, program string, args ...string) (kill func()) {
	t.Helper()
	cmd := exec.Command(program, args...)
	cmd.Dir = t.TempDir()
	if err := cmd.Start(); err != nil {
		t.Fatal(err)
	}
	kill = sync.OnceFunc(func() { _, _ = cmd.Process.Kill(), cmd.Wait() })
	t.Cleanup(kill)
	return kill
}

func eventually(t *testing.T, what string, holds func() bool) {
	t.Helper()
	for deadline := time.Now().Add(ample); !holds(); time.Sleep(20 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("waited in vain until %s", what)
		}
	}
}

func op(f, key string, args ...int64) Op {
	o := Op{Call: history.Call{F: f, Key: key}, Client: history.ClientID(1)}
	switch len(args) {
	case 1:
		o.Arg = history.Int(args[0])
	case 2:
		o.Arg = history.List(history.Int(args[0]), history.Int(args[1]))
	}
	return o
}

// do returns a reply as in "ok 7", "fail mismatch" or "redirect n1".
func do(d Driver, o Op, within time.Duration) string {
	ctx, cancel := context.WithTimeout(context.Background(), within)
	defer cancel()
	return show(d.Do(ctx, o))
}

func show(reply nodes.Reply) string {
	switch reply.Outcome {
	case history.OK:
		return "ok " + reply.Result.String()
	case history.Pending:
		return "redirect " + reply.Redirect.String()
	}
	return fmt.Sprintf("%s %s", reply.Outcome, reply.Error)
}

// want makes a call whose reply must begin with a text.
func want(t *testing.T, d Driver, o Op, prefix string) {
	t.Helper()
	if got := do(d, o, ample); !strings.HasPrefix(got, prefix) {
		t.Fatalf("%s %s %v gave %q, want %q", o.F, o.Key, o.Arg, got, prefix)
	}
}

// await repeats a call until its reply begins with a text.
func await(t *testing.T, d Driver, o Op, prefix string) {
	t.Helper()
	eventually(t, fmt.Sprintf("a %s gave %q", o.F, prefix), func() bool { return strings.HasPrefix(do(d, o, time.Second), prefix) })
}

func testRegister(t *testing.T, d Driver) {
	t.Helper()
	await(t, d, op(history.Read, "1"), "ok nil")
	want(t, d, op(history.CAS, "1", 0, 1), "fail mismatch")
	want(t, d, op(history.Write, "1", 0), "ok nil")
	want(t, d, op(history.Write, "10", 9), "ok nil")
	want(t, d, op(history.CAS, "1", 3, 4), "fail mismatch")
	want(t, d, op(history.Read, "1"), "ok 0")
	want(t, d, op(history.CAS, "1", 0, 4), "ok nil")
	want(t, d, op(history.Read, "1"), "ok 4")
	want(t, d, op(history.Draw, "1", 5), "fail this driver has no function draw")
}

// testLedger also shows that an append whose reply is lost is info, and is not sent again.
func testLedger(t *testing.T, f *fixture, d Driver) {
	t.Helper()
	await(t, d, op(history.Read, "2"), "ok")
	for _, value := range []int64{30, 4, 100} {
		want(t, d, op(history.Append, "2", value), "ok")
	}
	want(t, d, op(history.Append, "20", 5), "ok")
	want(t, d, op(history.Read, "2"), "ok [30 4 100]")

	f.loseReplyTo.Store(new("777001"))
	want(t, d, op(history.Append, "2", 777001), "info")
	await(t, d, op(history.Append, "21", 8), "ok")
	// The cut may have come before the server took the request.
	if got := do(d, op(history.Read, "2"), ample); got != "ok [30 4 100 777001]" && got != "ok [30 4 100]" {
		t.Fatalf("after a lost reply, the ledger reads %s", got)
	}
}
