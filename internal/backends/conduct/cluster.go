// Package conduct directs a run: it starts the clients, carries out the fault
// schedule, heals, makes the final reads and writes the history. It is a state
// machine over Cluster, so both backends share every decision and differ only
// in how they kill a node or carry a message.
package conduct

import (
	"time"

	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/nodes"
)

// Cluster is what a backend gives the Conductor. All calls in both directions,
// callbacks included, are made on one goroutine.
//
// A method with a done argument calls it once the change is confirmed to be in
// force, before or after it returns. The Conductor does not wait for one
// change before it asks for the next: changes to one node, and changes to the
// network, take effect in the order asked. A backend that cannot make a change
// ends the run with an error.
type Cluster interface {
	// Now reads the controller's monotonic clock, from any origin.
	Now() time.Duration
	// After calls f once d has passed.
	After(d time.Duration, f func()) nodes.Timer
	// Send carries a client's request to a node. It is lost if the node is down.
	Send(to history.ID, request nodes.Request)

	// Start starts a node that is down, as all are at first.
	Start(node history.ID, done func())
	// Kill kills a node that is up, paused or not. All that the node recorded
	// reaches the Conductor before done is called.
	Kill(node history.ID, done func())
	// Pause freezes a node that is up, and Resume thaws it.
	Pause(node history.ID, done func())
	Resume(node history.ID, done func())
	// SetNetwork replaces the state of all links between nodes.
	SetNetwork(network Network, done func())
	// SetClock replaces a node's clock error. It outlasts a kill.
	SetClock(node history.ID, skew Skew, done func())
	// Arm replaces the set of marks that nodes must stop at and report to
	// Conductor.Reached. It outlasts a kill.
	Arm(marks []string)
}

// Network is the state of the links between nodes. Each slice is nil, or has
// one entry for each node, n1 first.
type Network struct {
	Cuts history.Cuts
	// A packet between two nodes is held up by the larger of their Delays,
	// and dropped with the larger of their Loss rates.
	Delay []time.Duration
	Loss  []float64
}

// Skew is the error of a node's clock. From the moment it is set, the clock
// reads true time plus Offset, and gains Drift seconds a second.
type Skew struct {
	Offset time.Duration
	Drift  float64
}
