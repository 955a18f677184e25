// Package workloads says what clients ask of a system. A workload is only a
// source of calls: the testbed owns the clients that send them, wait, move and
// retry, so every workload gets the same bookkeeping of outcomes.
package workloads

import (
	"math/rand/v2"

	"github.com/shakedown-testbed/shakedown/history"
)

// Workload is a source of calls. Its functions keep no state between calls, as
// one Workload serves many runs at once.
type Workload struct {
	Name  string
	About string // one line
	// Model names what the calls mean, for the checkers.
	Model string

	// Clients plans who arrives when, for a plan whose other fields are set.
	// If it is nil, Arrivals does.
	Clients func(plan *history.Plan, rng *rand.Rand) []history.Client
	// Next returns a client's next call.
	Next func(Turn) history.Call

	// Probe is a call that changes nothing, and that a node answers only when
	// it is able to serve.
	Probe history.Call
	// Update, if set, returns a call that changes something, and that a sound
	// system accepts in any state. After the final heal, clients that are not in
	// the plan probe with it. Under a built-in service's Model, Next can stand in.
	Update func(Turn) history.Call
	// Busy, if set, reports whether work that no client waits for is still
	// under way. The quiet period starts when it is not, or the bound has run out.
	Busy func(h *history.History) bool
	// Final, if set, returns the final reads. Each is made at every node.
	Final func(h *history.History) []history.Call
	// Inspect says that the run ends by sending history.Inspect to each node.
	Inspect bool
}

// Turn is a client's turn to make a call.
type Turn struct {
	Plan   *history.Plan
	Client history.Client
	Seq    int32      // counts the client's calls from 1
	Rand   *rand.Rand // the client's own stream, used for nothing but its calls
	// Last is the client's previous operation, with how it ended, or nil. Next must neither change nor keep it.
	Last *history.Op
}
