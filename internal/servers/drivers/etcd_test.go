package drivers

import (
	"context"
	"fmt"
	"strings"
	"testing"
	"time"

	"go.etcd.io/etcd/api/v3/v3rpc/rpctypes"

	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/internal/dev/need"
)

// startEtcd starts a cluster, and returns each member's client port and what kills it.
func startEtcd(t *testing.T, size int) (ports []int, kills []func()) {
	program := need.Program(t, "etcd")
	var peers, cluster []string
	for i := range size {
		ports, peers = append(ports, freePort(t)), append(peers, fmt.Sprintf("http://127.0.0.1:%d", freePort(t)))
		cluster = append(cluster, fmt.Sprintf("m%d=%s", i, peers[i]))
	}
	for i := range size {
		url := fmt.Sprintf("http://127.0.0.1:%d", ports[i])
		kills = append(kills, serve(t, program, fmt.Sprintf("--name=m%d", i), "--listen-client-urls="+url, "--advertise-client-urls="+url,
			"--listen-peer-urls="+peers[i], "--initial-advertise-peer-urls="+peers[i], "--initial-cluster="+strings.Join(cluster, ",")))
	}
	return ports, kills
}

func TestEtcdRegister(t *testing.T) {
	t.Parallel()
	ports, kills := startEtcd(t, 1)
	d := newFixture(1, history.RegisterModel).open(t, Config{Name: Etcd, Ports: ports})
	testRegister(t, d)
	want(t, d, op(history.Inspect, ""), `ok [["1" 4] ["10" 9]]`)
	if claim, err := d.Claim(t.Context()); err != nil || !claim.Leads || claim.Term == 0 {
		t.Errorf("a lone member claims %+v, %v", claim, err)
	}
	kills[0]()
	await(t, d, op(history.Write, "1", 5), "fail cannot connect")
}

func TestEtcdLedger(t *testing.T) {
	t.Parallel()
	ports, _ := startEtcd(t, 1)
	f := newFixture(1, history.LedgerModel)
	d := f.open(t, Config{Name: Etcd, Ports: ports})
	testLedger(t, f, d)

	// A put that is applied twice must show, though it leaves one key.
	want(t, d, op(history.Append, "20", 5), "ok")
	want(t, d, op(history.Read, "20"), "ok [5 5]")

	// The client would send a read again by itself, and hide the lost reply.
	f.loseReplyTo.Store(new("unread/"))
	want(t, d, op(history.Read, "unread"), "fail")
}

func TestEtcdWithoutQuorum(t *testing.T) {
	t.Parallel()
	ports, kills := startEtcd(t, 2)
	f := newFixture(1, history.RegisterModel)
	strict := f.open(t, Config{Name: Etcd, Ports: ports[:1]})
	local := f.open(t, Config{Name: Etcd, Ports: ports[:1], LocalReads: true})
	await(t, strict, op(history.Write, "k", 1), "ok")
	kills[1]()
	await(t, strict, op(history.Write, "other", 2), "fail etcdserver: no leader")
	await(t, local, op(history.Read, "k"), "ok 1")
	await(t, strict, op(history.Read, "k"), "fail")
	if got := do(local, Op{Call: op(history.Read, "k").Call, Client: history.Examiner}, time.Second); !strings.HasPrefix(got, "fail") {
		t.Errorf("the examiner read from a member without a quorum: %s", got)
	}
	if claim, err := strict.Claim(t.Context()); err != nil || claim.Leads {
		t.Errorf("a member without a quorum claims %+v, %v", claim, err)
	}
}

func TestEtcdErrorsThatLeaveDoubt(t *testing.T) {
	for _, err := range []error{
		context.DeadlineExceeded, rpctypes.ErrTimeout, rpctypes.ErrTimeoutDueToLeaderFail, rpctypes.ErrTimeoutDueToConnectionLost,
		rpctypes.ErrLeaderChanged, rpctypes.ErrStopped, rpctypes.ErrNoSpace,
	} {
		if reply := errored(op(history.Write, "k", 1), err, etcdRefused(err)); reply.Outcome != history.Info {
			t.Errorf("%v is classed as %s", err, reply.Outcome)
		}
	}
}
