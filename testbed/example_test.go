package testbed_test

import (
	"context"
	"fmt"
	"strconv"
	"testing"

	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/nodes"
	"github.com/shakedown-testbed/shakedown/testbed"
)

// keeper is the smallest store that can be linearizable: n1 keeps all the
// registers on its disk, and the other nodes send clients there.
type keeper struct {
	self nodes.ID
	env  nodes.Env
	lazy bool // a bug: answer without waiting for the disk
}

func (k *keeper) Start(env nodes.Env) { k.env = env }

func (k *keeper) Receive(client nodes.ID, m nodes.Message) {
	request := m.(nodes.Request)
	reply := nodes.Reply{Seq: request.Seq, Redirect: 1}
	if k.self == 1 {
		reply = k.serve(request.Call)
		reply.Seq = request.Seq
	}
	k.env.Send(client, reply)
}

func (k *keeper) serve(call history.Call) nodes.Reply {
	var held history.Value
	if n, err := strconv.ParseInt(string(k.env.Disk().Get(call.Key)), 10, 64); err == nil {
		held = history.Int(n)
	}
	next := call.Arg
	switch call.F {
	case history.Read:
		return nodes.Reply{Outcome: history.OK, Result: held}
	case history.CAS:
		if next = call.Arg.Items()[1]; !held.Equal(call.Arg.Items()[0]) {
			return nodes.Reply{Outcome: history.Fail, Error: history.Mismatch}
		}
	}
	if k.env.Disk().Put(call.Key, []byte(next.String())); !k.lazy {
		k.env.Disk().Sync()
	}
	return nodes.Reply{Outcome: history.OK}
}

func keepers(name string, lazy bool) testbed.Subject {
	return testbed.Subject{System: nodes.System{
		Name: name,
		New:  func(c nodes.Config) nodes.Node { return &keeper{self: c.Self, lazy: lazy} },
	}}
}

// One call in an ordinary test hunts a system through many seeds.
func ExampleTest() {
	_ = func(t *testing.T) {
		testbed.Test(t, keepers("keeper", false), testbed.Spec{Nodes: 3}, 200)
	}
}

func init() { testbed.Register(keepers("lazy-keeper", true)) }

// A registered system is known by name to all of the testbed, and to cli.Main.
// This one does not sync: one kill, one write and the final read show it.
func Example() {
	ctx := context.Background()
	spec := testbed.Spec{System: "lazy-keeper", Nodes: 3}
	summary, err := testbed.Hunt(ctx, spec, testbed.Seeds{First: 1, Last: 100, UntilFail: true}, testbed.Settings{})
	if err != nil {
		panic(err)
	}
	found := summary.Findings[0]
	shrunk, err := testbed.Shrink(ctx, found.Run, testbed.Goal{}, testbed.Settings{})
	if err != nil {
		panic(err)
	}
	plan := shrunk.Run.History.Plan
	fmt.Println(found.Verdict, found.Check)
	fmt.Println(len(plan.Faults), plan.Faults[0].Kind, plan.Faults[0].Order, len(plan.Clients), "client")
	// Output:
	// fail linearizable
	// 1 kill [n1] 1 client
}
