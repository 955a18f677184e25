package containers_test

import (
	"fmt"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/nodes"
	"github.com/shakedown-testbed/shakedown/testbed"
	"github.com/shakedown-testbed/shakedown/workloads"
)

// unruly answers every request, but its nodes may take to a vice once the workload has begun.
var unruly = testbed.Subject{
	System: nodes.System{
		Name: "unruly",
		Options: []nodes.Option{
			{Name: "vice", Default: "none", Choices: []string{"none", "crashes", "events", "blocks", "delegates", "leaks"}},
			{Name: "bound", Default: "1m"},
		},
		Defaults: func(nodes.Options) nodes.Size { return nodes.Size{Nodes: 2, Duration: time.Hour, Rate: 20} },
		Contract: func(c nodes.Config) (history.Contract, error) {
			return history.Contract{
				Promises: []history.Promise{{Check: history.Termination}},
				Bound:    c.Options.Duration("bound"), Quiet: 100 * time.Millisecond, Resend: true, MaxDown: 1,
			}, nil
		},
		New: func(c nodes.Config) nodes.Node { return &unrulyNode{Config: c} },
	},
	Workloads: []workloads.Workload{{
		Name: "pings", Probe: history.Call{F: "probe"},
		Next: func(workloads.Turn) history.Call { return history.Call{F: "ping"} },
	}},
}

type unrulyNode struct {
	nodes.Config
	env  nodes.Env
	life int
}

const floodLines = 200_000

func (n *unrulyNode) Start(env nodes.Env) {
	env.Disk().Append("lives", []byte{0})
	env.Disk().Sync()
	n.env, n.life = env, len(env.Disk().Get("lives"))
	switch crashes := n.Options["vice"] == "crashes" && n.Self == 2; {
	case crashes && n.life == 2:
		panic("cannot start")
	case crashes && n.life == 3:
		fmt.Fprintln(os.Stderr, "giving up")
		os.Exit(7)
	}
}

func (n *unrulyNode) Receive(from nodes.ID, m nodes.Message) {
	request := m.(nodes.Request)
	switch vice := n.Options["vice"]; {
	case request.Call.F != "ping" || n.Self != 2 || n.life > 1:
	case vice == "crashes":
		for i := range floodLines {
			n.env.Logf("line %d", i)
		}
		fmt.Print(strings.Repeat("noise\n", floodLines), strings.Repeat("x", 4<<20), "\n")
		panic("after the flood")
	case vice == "events":
		for {
			n.env.Record(history.Event{Kind: "again"})
		}
	case vice == "blocks":
		<-make(chan int)
	case vice == "delegates":
		go n.env.Send(from, nodes.Reply{Seq: request.Seq, Outcome: history.OK})
		return
	case vice == "leaks":
		go func() { <-make(chan int) }()
	}
	n.env.Send(from, nodes.Reply{Seq: request.Seq, Outcome: history.OK})
}

func TestNodeThatFloodsItsLogAndCrashesInALoop(t *testing.T) {
	u := dockerUser(t)
	u.start("run unruly --backend docker --set vice=crashes --faults none --duration 2s --seed 1").ends(1)
	run := u.latest()
	u.nothingIsLeft(run.ID)
	var reasons []string
	for _, e := range run.History.Events {
		if e.Kind == history.Crash {
			reasons = append(reasons, e.Text)
		}
	}
	want := []string{"panic: after the flood\n", "panic: cannot start\n", "exited with status 7\ngiving up"}
	if len(reasons) != len(want) {
		t.Fatalf("the crashes are %q, want %q", reasons, want)
	}
	for i := range want {
		if !strings.HasPrefix(reasons[i], want[i]) {
			t.Errorf("crash %d is %q, want %q", i+1, reasons[i], want[i])
		}
	}
	for _, f := range run.Result.Findings {
		if f.Kind != "crash" {
			t.Errorf("the node came back at last, but: %s", f.Text)
		}
	}
	size, admitted := 0, false
	for _, line := range run.History.Logs {
		size += len(line.Text)
		admitted = admitted || strings.Contains(line.Text, "lines dropped")
	}
	if !run.History.Complete || size > 1<<20 || !admitted {
		t.Errorf("complete: %t; the log has %d bytes, and admits to dropping lines: %t", run.History.Complete, size, admitted)
	}
	if r := u.replayRecorded(run.File, 3); r.Exact || r.Divergence != nil || !strings.Contains(r.Shortfall, "exited with status 7") {
		t.Errorf("a replay cannot repeat an exit, but gave %+v", r)
	}
}

func TestNodeThatRecordsWithoutEnd(t *testing.T) {
	u := dockerUser(t)
	u.start("run unruly --backend docker --set vice=events --faults none --rate 2 --duration 1m --seed 1").ends(1)
	run := u.latest()
	u.nothingIsLeft(run.ID)
	if f := run.Result.Findings[0]; f.Kind != "livelock" || f.Subject != "n2" {
		t.Errorf("the finding is %+v, want a livelock of n2", f)
	}
	if r := u.replayRecorded(run.File, 1); !r.Exact {
		t.Errorf("the replay gave %+v", r)
	}
}

func TestNodeThatDoesNotKeepToEnv(t *testing.T) {
	for vice, cause := range map[string]string{
		"blocks": "a handler has been blocked", "delegates": "n2 called Env.Send from another goroutine", "leaks": "outlived its handler",
	} {
		t.Run(vice, func(t *testing.T) {
			u := dockerUser(t)
			u.start("run unruly --backend docker --faults none --duration 1m --seed 1 --set vice="+vice).ends(4, cause, "system file", "unruly_test.go")
			run := u.latest()
			if u.nothingIsLeft(run.ID); run.Result.Verdict != history.Unknown || len(run.Result.Findings) > 0 {
				t.Errorf("the verdict is %s, with %+v", run.Result.Verdict, run.Result.Findings)
			}
			if vice == "blocks" {
				u.replayRecorded(run.File, 3) // it must stop short of the handler
			}
		})
	}
}
