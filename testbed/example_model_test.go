package testbed_test

import (
	"context"
	"fmt"
	"time"

	"github.com/anishathalye/porcupine"

	"github.com/shakedown-testbed/shakedown/checkers"
	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/nodes"
	"github.com/shakedown-testbed/shakedown/testbed"
	"github.com/shakedown-testbed/shakedown/workloads"
)

// dispenser hands out tickets, and keeps its count only in memory.
type dispenser struct {
	env    nodes.Env
	issued int64
}

func (d *dispenser) Start(env nodes.Env) { d.env = env }

func (d *dispenser) Receive(client nodes.ID, m nodes.Message) {
	request := m.(nodes.Request)
	if request.Call.F == "take" {
		d.issued++
	}
	d.env.Send(client, nodes.Reply{Seq: request.Seq, Outcome: history.OK, Result: history.Int(d.issued)})
}

// rising says that each ticket is higher than the last. Its state is the highest that was seen.
var rising = porcupine.Model{
	Init: func() any { return int64(0) },
	Step: func(state, input, output any) (bool, any) {
		call, op := input.(history.Call), output.(history.Op)
		if call.F != "take" || op.Outcome != history.OK {
			return true, state
		}
		ticket, _ := op.Result.AsInt()
		return ticket > state.(int64), ticket
	},
}

func init() {
	testbed.Register(testbed.Subject{
		System: nodes.System{Name: "dispenser", New: func(nodes.Config) nodes.Node { return &dispenser{} }},
		Workloads: []workloads.Workload{{
			Name: "tickets", Model: "tickets",
			Next:  func(workloads.Turn) history.Call { return history.Call{F: "take"} },
			Probe: history.Call{F: history.Read},
		}},
		Checks: []checkers.Check{checkers.Porcupine(rising)},
	})
}

// A subject can bring its own workload, and a porcupine.Model to judge it by.
func ExampleSubject() {
	for _, fault := range []string{"none", "kill"} {
		plan, err := testbed.NewPlan(testbed.Spec{System: "dispenser", Nodes: 1, Duration: 10 * time.Second, Rate: 10, Faults: []string{fault}, Seed: 1})
		if err != nil {
			panic(err)
		}
		run, err := testbed.Run(context.Background(), plan, testbed.Settings{})
		if err != nil {
			panic(err)
		}
		fmt.Println(fault, run.Result.Verdict)
	}
	// Output:
	// none pass
	// kill fail
}
