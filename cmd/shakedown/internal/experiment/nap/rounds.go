package nap

import (
	"slices"

	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/nodes/agent"
	"github.com/shakedown-testbed/shakedown/workloads"
	"github.com/shakedown-testbed/shakedown/workloads/itinerant"
)

const (
	warmUpMoves   = maxGuards + 1 // the first may be to the origin itself, and leave no guard
	measuredMoves = 5
)

func guardsOf(client history.ID) int { return client.Number() % (maxGuards + 1) }

// rounds is the workload fanout with a longer way to its spawn. It has no
// actions of its own, since containers know only the built-in ones.
func rounds() *workloads.Workload {
	all := itinerant.Workloads()
	w := all[slices.IndexFunc(all, func(w workloads.Workload) bool { return w.Name == "fanout" })]
	fanout := w.Next
	w.Next = func(turn workloads.Turn) history.Call {
		b, err := agent.Launched(fanout(turn))
		if err != nil {
			panic(err)
		}
		// The round ends on the host from which the fanout had planned to spawn.
		const moves = warmUpMoves + measuredMoves
		last := int(b.Host[0])
		b.Host = make([]history.ID, moves)
		for i := range b.Host {
			b.Host[i] = history.ID((last+i+moves*(pads-1))%pads + 1)
		}
		b.Code = append(slices.Repeat([]string{"fanout.move"}, moves), "fanout.checkpoint", "fanout.spawn", "fanout.exit")
		b.Recovery, b.NumGuards = b.Code, guardsOf(turn.Client.ID)
		return b.Launch()
	}
	return &w
}
