// Package place is the runtime that the agent protocols share. It runs actions,
// keeps their effects in a durable ledger and serializes briefcases. It sends
// nothing: where a briefcase goes, and whether a run counts, is the protocol's
// business. The place records the evidence about runs itself, so that a
// protocol cannot misreport what its agents did.
//
// A protocol records the rest, with Packed.Event:
//   - AgentMove when it begins to hand a briefcase over, or takes a step over;
//   - AgentHold and AgentRelease, as a node takes up and drops any role for an agent;
//   - AgentEnd, with the Result.Next of an exit, once that exit is final;
//   - AgentStable and AgentRally, if it has guards.
package place

import (
	"encoding/binary"
	"fmt"

	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/nodes"
	"github.com/shakedown-testbed/shakedown/nodes/agent"
)

// The options that shape an agent. The built-in workloads read the first two
// from the plan, and Launch reads the third. A system may declare them with
// defaults of its own.
var (
	StagesOption    = nodes.Option{Name: "stages", Default: "10", Min: "1", Max: "1000", Vary: []string{"2", "3", "4", "6"}, About: "the number of stops on a tour"}
	StageTimeOption = nodes.Option{Name: "stage-time", Default: "100ms", Min: "0s", Max: "1m", Vary: []string{"5ms", "100ms", "400ms"}, About: "how long an agent works at each stop"}
	SizeOption      = nodes.Option{Name: "agent-size", Default: "0", Min: "0", Max: "4000", About: "the cargo that an agent carries, in KB"}
)

const (
	bootsKey = "place/boots"
	// A run's number is its node, the node's boot and a count within the boot.
	// It stays below 2^53, so that it survives JSON.
	nodeBits  = 6
	countBits = 28
)

// Place is the runtime of one incarnation of a node.
type Place struct {
	env     nodes.Env
	cfg     nodes.Config
	actions agent.Library
	lastRun int64
	noise   []byte // see newCargo
	shift   int
	rally   string // see WatchRally
	spare   []*Run // see Job.Quiet
}

// Open starts the runtime. Call it from Node.Start.
func Open(env nodes.Env, cfg nodes.Config, actions agent.Library) *Place {
	boots, _ := binary.Varint(env.Disk().Get(bootsKey))
	env.Disk().Put(bootsKey, binary.AppendVarint(nil, boots+1))
	env.Disk().Sync()
	return &Place{env: env, cfg: cfg, actions: actions, lastRun: boots<<(countBits+nodeBits) | int64(cfg.Self)}
}

// Launch turns a history.Launch request into the briefcase of step 1, hosted
// here, and records AgentLaunch. An agent that asks for no number of guards gets
// the given one. The caller replies: with Fail if there is an error, and with OK
// once it can promise that the agent will finish.
func (p *Place) Launch(request nodes.Request, guards int) (Packed, error) {
	b, err := agent.Launched(request.Call)
	if err != nil {
		return Packed{}, err
	}
	if b.NumGuards == 0 {
		b.NumGuards = guards
	}
	b.Cargo = p.newCargo()
	first, err := p.advance(b, agent.OpCheckpoint, 0)
	if err != nil {
		return Packed{}, err
	}
	e := first.Event(history.AgentLaunch)
	e.Client, e.Seq = request.Client, request.Seq
	p.env.Record(e)
	p.recordPack(first, b)
	return first, nil
}

// Answer replies to any request but a Launch: to a Ping, to an Inspect with the
// disk's contents and what held returns, and to anything else with a failure.
func (p *Place) Answer(request nodes.Request, held func() []history.Held) {
	reply := nodes.Reply{Seq: request.Seq, Outcome: history.OK}
	switch request.Call.F {
	case history.Ping:
	case history.Inspect:
		reply.Result = history.Place{Ledger: p.Ledger(), Held: held(), Files: p.stored(filePrefix), Briefcases: p.rallied()}.Value()
	default:
		reply.Outcome, reply.Error = history.Fail, fmt.Sprintf("a place serves launch, ping and inspect, not %q", request.Call.F)
	}
	p.env.Send(request.Client, reply)
}

func unknownAction(name string) error {
	return fmt.Errorf("no action is named %q: add it to the system's agent.Library", name)
}
