// Command raft is Shakedown with one more system: a key-value store on etcd's
// Raft library, which is code that was not written for this testbed.
//
//	go test
//	go run . hunt raft --seeds 1..2000
//	go run . run raft --set reads=local --faults partition
//	go run . run raft --backend docker
package main

import (
	"time"

	"github.com/shakedown-testbed/shakedown/cmd/shakedown/cli"
	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/nodes"
	"github.com/shakedown-testbed/shakedown/testbed"
)

// The moments that faults can be aimed at.
const (
	markElected = "raft.elected"
	markWritten = "raft.written"
	markSynced  = "raft.synced"
	markSent    = "raft.sent"
)

var subject = testbed.Subject{System: nodes.System{
	Name:  "raft",
	About: "registers replicated by go.etcd.io/raft",
	Options: []nodes.Option{
		{Name: "reads", Default: "quorum", Choices: []string{"quorum", "local"}, About: "local answers a read from the node's own copy, which is a bug"},
		{Name: "sync", Default: "true", Choices: []string{"true", "false"}, About: "false never syncs the log, which is a bug"},
	},
	Marks: []nodes.Mark{
		{Name: markElected, About: "the node has become the leader"},
		{Name: markWritten, About: "entries or a vote are written, but not synced"},
		{Name: markSynced, About: "they are synced, and no peer has been told"},
		{Name: markSent, About: "peers have been told"},
	},
	Messages: []nodes.Message{packet{}},
	Defaults: func(nodes.Options) nodes.Size { return nodes.Size{Rate: 50} },
	Contract: contract,
	New:      func(config nodes.Config) nodes.Node { return &server{config: config} },
}}

func contract(config nodes.Config) (history.Contract, error) {
	return history.Contract{
		Promises: []history.Promise{
			{Check: history.Linearizable}, {Check: history.AgreedOrder}, {Check: history.Converged},
			{Check: history.Termination}, {Check: history.PartitionSafety},
		},
		Faults:  []history.FaultKind{history.Kill, history.Pause, history.Partition},
		MaxDown: (config.Nodes - 1) / 2,
		// Raft needs no reliable links, so let the network drop, repeat and reorder.
		Lossy:        true,
		MinorityIdle: true,
		Quiet:        3 * time.Second,
	}, nil
}

func main() {
	testbed.Register(subject)
	cli.Main()
}
