package servers_test

import (
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/store"
	"github.com/shakedown-testbed/shakedown/testbed"
)

// lone is a Redis server that keeps nothing, for a test to add to.
const lone = `
nodes: 1
programs: [redis-server, redis-cli]
command: redis-server --dir /data
quiet: 10ms
`

func TestClustersThatDoNotForm(t *testing.T) {
	for name, c := range map[string]struct {
		file string
		want []string
	}{
		"never ready": {
			lone + `driver: redis` + "\n" + `ready: {port: 6379, send: "PING\r\n", expect: PANG, within: 4s}`,
			[]string{`n1 was not ready within 4s: its answer lacks "PANG", and begins "+PONG`, "The log of n1 ends:", "Ready to accept connections"},
		},
		"exits": {
			strings.Replace(lone, "--dir", "--no-such-option", 1) + "driver: redis",
			[]string{"n1 exited with status 1", "no-such-option"},
		},
		"strangers": {
			strings.Replace(lone, "nodes: 1", "nodes: 2", 1) + "driver: redis\nready: {log: Ready to accept, within: 4s}",
			[]string{"n2 could not read what was written through n1", "do the nodes know of each other?"},
		},
		"no such program": {
			"nodes: 1\ndriver: redis\nprograms: [no-such-server]\ncommand: no-such-server",
			[]string{"kv.yaml:3: no-such-server: executable file not found"},
		},
	} {
		t.Run(name, func(t *testing.T) {
			prepare(t, "redis-server", "redis-cli")
			r, err := try(t, testbed.Spec{System: write(t, "kv.yaml", c.file)}, "")
			if err == nil || r.Result.Verdict != history.Unknown {
				t.Fatalf("the run gave %v and the verdict %s, want an error and none", err, r.Result.Verdict)
			}
			for _, text := range c.want {
				if !strings.Contains(err.Error(), text) {
					t.Errorf("the error lacks %q: %v", text, err)
				}
			}
		})
	}
}

func TestAStoredRunReplaysWithoutItsFile(t *testing.T) {
	prepare(t, "redis-server", "redis-cli")
	path := write(t, "kv.yaml", lone+"driver: redis\nworkloads: ledger\nready: {command: redis-cli ping, expect: PONG}")
	original := run(t, testbed.Spec{System: path, Duration: 2 * time.Second}, "faults: [{kind: kill, at: 1500ms, for: 1ms}]", history.Failed)
	wantFinding(t, original, history.ExactlyOnce, "lost")
	if err := os.Remove(path); err != nil {
		t.Fatal(err)
	}
	stored, err := store.Open(original.File)
	if err != nil {
		t.Fatal(err)
	}
	replayed, err := testbed.Replay(t.Context(), stored, "", 1, testbed.Settings{})
	if err != nil || replayed.Reproduced != 1 {
		t.Fatalf("replay: %+v, %v", replayed, err)
	}
}

// wayward serves no one: it has the server shut down at one operation, and breaks at two others.
const wayward = `
import json, socket, sys
for line in sys.stdin:
    op = json.loads(line)
    if op["client"] == "c1":
        sys.exit("the driver has a bug")
    if op["client"] == "c2":
        print("hello", flush=True)
        continue
    if op["client"] == "c3":
        host, port = op["address"].split(":")
        with socket.create_connection((host, int(port))) as server:
            server.sendall(b"SHUTDOWN NOSAVE\r\n")
            server.recv(1)
    print(json.dumps({"id": op["id"], "outcome": "ok", "value": 1 if op["setup"] else None}), flush=True)
`

func TestABrokenDriverAndACrash(t *testing.T) {
	prepare(t, "redis-server", "python3")
	path := write(t, "kv.yaml", `
nodes: 1
programs: [redis-server]
processes:
  first: {command: redis-server, ready: {port: 6379}}
  second: {command: redis-server --port 6380}
driver: {name: exec, port: 6379, copies: 3, command: [python3, "`+write(t, "driver.py", wayward)+`"]}
promises: [termination]
timeout: 30s
quiet: 10ms
`)
	r := run(t, testbed.Spec{System: path, Duration: 6 * time.Second}, `
clients:
  - {at: 0s, node: n1, ops: 1}
  - {at: 1ms, node: n1, ops: 1}
  - {at: 2ms, node: n1, ops: 1}
`, history.Failed)
	for client, text := range map[int]string{1: "the driver died (exit status 1): the driver has a bug", 2: `the driver printed "hello"`} {
		op := r.History.Ops[slices.IndexFunc(r.History.Ops, func(op history.Op) bool { return op.Client == history.ClientID(client) })]
		if op.Outcome != history.Info || !strings.HasPrefix(op.Error, text) {
			t.Errorf("c%d's operation ended %s: %s; want info: %s", client, op.Outcome, op.Error, text)
		}
	}
	if notes := strings.Join(r.Result.Notes, " "); !strings.Contains(notes, "The driver broke 2 times") {
		t.Errorf("the notes are %q", notes)
	}
	wantLog(t, r, 1, "driver: the driver has a bug")

	// The crash is the only finding, and the node came back to answer its probe.
	if f := wantFinding(t, r, history.Health, "crash"); !strings.Contains(f.Text, "first: exited with status 0") || len(r.Result.Findings) != 1 {
		t.Errorf("the findings are %+v", r.Result.Findings)
	}
}
