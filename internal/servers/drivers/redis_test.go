package drivers

import (
	"fmt"
	"os"
	"path/filepath"
	"strconv"
	"testing"
	"time"

	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/internal/dev/need"
)

func startRedis(t *testing.T, args ...string) (port int, kill func()) {
	port = freePort(t)
	args = append(args, "--bind", "127.0.0.1", "--port", strconv.Itoa(port))
	return port, serve(t, need.Program(t, "redis-server"), args...)
}

func TestRedisRegister(t *testing.T) {
	t.Parallel()
	port, kill := startRedis(t)
	d := newFixture(1, history.RegisterModel).open(t, Config{Name: Redis, Ports: []int{port}})
	testRegister(t, d)
	want(t, d, op(history.Inspect, ""), `ok [["1" 4] ["10" 9]]`)
	kill()
	want(t, d, op(history.Write, "1", 5), "fail")
}

func TestRedisLedger(t *testing.T) {
	t.Parallel()
	port, _ := startRedis(t)
	f := newFixture(1, history.LedgerModel)
	d := f.open(t, Config{Name: Redis, Ports: []int{port}})
	testLedger(t, f, d)
	want(t, d, op(history.Append, "20", 6), "ok 2")
}

func TestRedisRefusalsAndWait(t *testing.T) {
	t.Parallel()
	f := newFixture(1, history.RegisterModel)
	port, _ := startRedis(t, "--min-replicas-to-write", "1")
	d := f.open(t, Config{Name: Redis, Ports: []int{port}})
	await(t, d, op(history.Write, "k", 1), "fail NOREPLICAS")
	want(t, d, op(history.Read, "k"), "ok nil")

	// Too few acknowledgements are no failure: the master has the write.
	port, _ = startRedis(t)
	d = f.open(t, Config{Name: Redis, Ports: []int{port}, Wait: 1})
	await(t, d, op(history.Write, "k", 1), "info only 0 of 1 replicas")
	want(t, d, op(history.Read, "k"), "ok 1")
}

func TestRedisReplica(t *testing.T) {
	t.Parallel()
	master, _ := startRedis(t, "--repl-diskless-sync-delay", "0")
	replica, _ := startRedis(t, "--replicaof", "127.0.0.1", strconv.Itoa(master))
	first := newFixture(1, history.RegisterModel).open(t, Config{Name: Redis, Ports: []int{master}, Wait: 1})
	second := newFixture(2, history.RegisterModel)
	await(t, first, op(history.Write, "k", 1), "ok")

	d := second.open(t, Config{Name: Redis, Ports: []int{replica}})
	want(t, d, op(history.Write, "k", 2), "redirect n1")
	want(t, d, op(history.Read, "k"), "redirect n1")
	want(t, d, Op{Call: op(history.Read, "k").Call, Setup: true}, "ok 1")
	want(t, second.open(t, Config{Name: Redis, Ports: []int{replica}, LocalReads: true}), op(history.Read, "k"), "ok 1")
	for _, c := range []struct {
		driver Driver
		leads  bool
	}{{first, true}, {d, false}} {
		if claim, err := c.driver.Claim(t.Context()); err != nil || claim.Leads != c.leads {
			t.Errorf("claim %+v, %v; want Leads %v", claim, err, c.leads)
		}
	}

	// A sentinel that is behind the times names a replica as the master. What that holds must not pass for an answer.
	conf := filepath.Join(t.TempDir(), "sentinel.conf")
	if err := os.WriteFile(conf, fmt.Appendf(nil, "sentinel monitor m 127.0.0.1 %d 2\n", master), 0o600); err != nil {
		t.Fatal(err)
	}
	sentinel, _ := startRedis(t, conf, "--sentinel")
	misled := newFixture(1, history.RegisterModel).open(t, Config{Name: Redis, Ports: []int{replica}, Sentinel: sentinel, Master: "m"})
	await(t, misled, op(history.Read, "k"), "fail not the master")
	want(t, misled, op(history.CAS, "k", 7, 8), "fail not the master")
	want(t, misled, op(history.CAS, "k", 1, 8), "fail READONLY")
	want(t, misled, op(history.Write, "k", 2), "fail READONLY")
	if got := do(second.open(t, Config{Name: Redis, Ports: []int{replica}, Sentinel: sentinel, Master: "other"}), op(history.Read, "k"), time.Minute); got !=
		`fail cannot learn who is master: the sentinel monitors no master named "other"` {
		t.Errorf("with the wrong name: %s", got)
	}
}

func TestPythonDriver(t *testing.T) {
	t.Parallel()
	port, kill := startRedis(t)
	config := Config{
		Name: Exec, Ports: []int{port}, Command: []string{need.Program(t, "python3"), "driver.py"}, Dir: "../../../examples/python", Copies: 1, Leader: true,
	}
	f := newFixture(1, history.LedgerModel)
	testLedger(t, f, f.open(t, config))
	d := newFixture(1, history.RegisterModel).open(t, config)
	testRegister(t, d)
	if claim, err := d.Claim(t.Context()); err != nil || !claim.Leads {
		t.Errorf("a lone master claims %+v, %v", claim, err)
	}
	kill()
	want(t, d, op(history.Write, "1", 5), "info")
	if breaks := f.noted(&f.breaks); breaks != "" {
		t.Errorf("the driver broke: %s", breaks)
	}
}
