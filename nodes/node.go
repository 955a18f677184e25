// Package nodes defines what a system under test is made of. A node is a state
// machine with no goroutine, clock, socket or file of its own: it touches the
// world only through Env. That is what lets the same code run in the
// simulator, where a seed repeats it exactly, and in a container.
package nodes

import (
	"math/rand/v2"
	"time"

	"github.com/shakedown-testbed/shakedown/history"
)

// ID names a node or a client.
type ID = history.ID

// Message is a value of one of the types in System.Messages, or a Request or a
// Reply. Only exported fields travel. The simulator hands over the value
// itself, so neither side may change anything that a sent message points to.
type Message any

// Node is one incarnation of one member of a cluster. Its methods and its
// timers' functions are called one at a time and must not block. A panic is a
// finding.
type Node interface {
	// Start is called once, first. After a kill, a new Node is made and started.
	Start(env Env)
	// Receive handles a message from a node, or a Request from a client.
	Receive(from ID, m Message)
}

// Env is a node's world. It never says who else is alive: a node learns of
// failures only through time-outs.
type Env interface {
	// Now reads the node's clock. Clocks of different nodes need not agree,
	// and a clock fault can make one jump either way.
	Now() time.Duration

	// Send sends m to a node, this one included, or a Reply to a client.
	// Between two incarnations a link is reliable and FIFO, unless the system
	// declares it lossy; a partition holds messages back until it heals. A
	// message to a node that is down is lost. A kill loses any tail of what
	// the node had sent, on each link independently, and nothing from an
	// incarnation arrives after something from a later one.
	Send(to ID, m Message)

	// After calls f once d has passed. A pause freezes timers and deliveries
	// while time goes on. A clock's drift affects timers; its jumps do not.
	After(d time.Duration, f func()) Timer

	// Rand returns this incarnation's own random stream.
	Rand() *rand.Rand

	// Disk returns the node's storage.
	Disk() Disk

	// Record adds evidence to the history. Once it returns, a kill cannot lose the event.
	Record(e history.Event)

	// Logf adds a line to the node's log.
	Logf(format string, args ...any)

	// Mark names a moment in the protocol, one of System.Marks. A fault aimed
	// at it lands exactly here: after a kill, nothing that follows takes effect.
	Mark(point string)

	// AgentMark is Mark for a moment inside an agent's code. It reports
	// whether an agent-crash fault landed here, in which case the node, which
	// lives on, must treat that agent as crashed.
	AgentMark(point string) (crashed bool)

	// Spend charges d of processor time to the node under the simulator's cost
	// model. Otherwise it does nothing.
	Spend(d time.Duration)
}

// Timer is a pending call.
type Timer interface {
	// Stop cancels the call. It does nothing once the call has been made.
	Stop()
}

// Disk is a node's key-value storage. Reads see all writes at once, but a kill
// loses those made since the last Sync.
type Disk interface {
	// Get returns the value at key, or nil. The caller must not change it.
	Get(key string) []byte
	// Keys returns the keys that begin with prefix, in ascending order.
	Keys(prefix string) []string
	// Put stores a copy of value at key.
	Put(key string, value []byte)
	// Append adds a copy of data to the end of the value at key.
	Append(key string, data []byte)
	// Delete removes key.
	Delete(key string)
	// Sync makes all writes so far durable, all or none. It is a place to die:
	// it passes MarkSync, takes effect, and passes MarkSynced.
	Sync()
}

// The marks that every node passes in Disk.Sync, with no need to declare them.
const (
	MarkSync   = "disk.sync"
	MarkSynced = "disk.synced"
)

// Sized is a message that knows its length on the wire. Under the simulator's
// cost model, any other message fills one frame.
type Sized interface {
	Size() int
}
