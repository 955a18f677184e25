package servers_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/testbed"
)

// flawed is a driver of a ledger in Redis, with a line of a test's own at the top of its loop.
const flawed = `
import json, socket, sys, time
def redis(op, *words):
    host, port = op["address"].split(":")
    with socket.create_connection((host, int(port))) as server, server.makefile("r") as replies:
        server.sendall(" ".join(map(str, words)).encode() + b"\r\n")
        head = replies.readline()
        return [int((replies.readline(), replies.readline())[1]) for _ in range(int(head[1:]))] if head[0] == "*" else None
def say(op, **answer):
    print(json.dumps({"id": op["id"], **answer}), flush=True)
for line in sys.stdin:
    op = json.loads(line)
    %s
    words = ("LRANGE", op["key"], 0, -1) if op["f"] == "read" else ("RPUSH", op["key"], op["value"])
    say(op, outcome="ok", value=redis(op, *words))
`

func TestAFlawedDriverIsNamed(t *testing.T) {
	for name, c := range map[string]struct {
		flaw, settings string
		want           string // the start of the error, or the verdict
		saying         string
	}{
		"it fails nearly always": {
			`if op["id"] % 33: say(op, outcome="fail", error="no luck"); continue`, "", "unknown", "no luck"},
		"it dies at each write": {
			`if op["f"] != "read": sys.exit("no such method")`, "", "the cluster cannot be tested, as its driver keeps breaking", "no such method"},
		"it dies once the cluster has formed": {
			`if not op["setup"]: sys.exit("no such key")`, "", "the cluster cannot be tested, as its driver keeps breaking", "no such key"},
		"it dies at final reads": {
			`if op["final"]: sys.exit("not so fast")`, "", "unknown", "the driver kept breaking, so the servers could not be asked"},
		"it is slow, and has few copies": {
			`time.sleep(0.2 * (op["client"] != "examiner"))`, ", copies: 2", "pass", "raise the driver's `copies`"},
		"it makes reads up": {
			`if op["f"] == "read" and op["client"] != "examiner": say(op, outcome="ok", value=[]); continue`, "", "pass", "calls of read without sending anything to its node"},
		"it needs its set-up call": {
			`if op["f"] == "setup": redis(op, "RPUSH", "table", 1); say(op, outcome="ok"); continue
    assert redis(op, "LRANGE", "table", 0, -1) == [1]`, ", setup: true", "pass", ""},
	} {
		t.Run(name, func(t *testing.T) {
			prepare(t, "redis-server", "redis-cli", "python3")
			driver := write(t, "driver.py", fmt.Sprintf(flawed, c.flaw))
			file := lone + fmt.Sprintf("workloads: ledger\npromises: [exactly-once, termination]\nbound: 10s\ndriver: {name: exec, port: 6379, command: [python3, %q]%s}", driver, c.settings)
			r, err := try(t, testbed.Spec{System: write(t, "kv.yaml", file), Duration: 3 * time.Second, Rate: 40, Seed: 1}, "")
			got := fmt.Sprint(r.Result.Verdict, r.Result.Checks, r.Result.Warnings)
			if err != nil {
				got = err.Error()
			}
			if !strings.HasPrefix(got, c.want) || !strings.Contains(got, c.saying) {
				t.Errorf("got %s\nwant %q, saying %q", got, c.want, c.saying)
			}
		})
	}
}

// The replica is cut off until the final heal, and TCP takes its time after that.
func TestALateReplicaHasLostNothing(t *testing.T) {
	prepare(t, "redis-server")
	path := write(t, "kv.yaml", `
nodes: 2
programs: [redis-server]
command: [redis-server, /data/redis.conf]
files:
  /data/redis.conf: |
    dir /data
    protected-mode no
    repl-diskless-sync-delay 0
    {{if ne number 1}}replicaof {{first "ADDRESS"}} 6379{{end}}
driver: {name: redis, reads: any}
workloads: ledger
promises: exactly-once
quiet: 1ms
`)
	r := run(t, testbed.Spec{System: path, Duration: 3 * time.Second, Rate: 30, Seed: 1}, "faults: [{kind: partition, at: 0s, sides: [[n1], [n2]]}]", history.Passed)
	if !slices.ContainsFunc(r.History.Ops, func(op history.Op) bool { return op.Phase == history.Final && op.Node == 2 && op.Outcome == history.OK }) {
		t.Error("n2 answered no final read")
	}
}
