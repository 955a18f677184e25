// Package node runs a nodes.Node inside its container: it is nodes.Env over
// real sockets, clocks and files.
//
// The controller stamps an event when it gets it, so no consequence of an event
// may overtake it. Replies follow it on the same stream. Messages to peers are
// held until the controller has acknowledged it, while the node works on. A
// sync need not wait: only the next incarnation can see it, and that starts
// after the controller has read this one's stream to its end.
//
// The node's tape goes down that stream too, ahead of all that the node does: an
// event, a reply, a message or a sync. So a kill loses only inputs that had no effect.
package node

import (
	"net/netip"
	"time"

	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/internal/backends/conduct"
	"github.com/shakedown-testbed/shakedown/nodes"
)

// Socket is where a node's process waits for its controller: an abstract Unix socket,
// which belongs to the network namespace that it shares with its sidecar. What
// is written there has left the process, and a kill cannot lose it.
const Socket = "@shakedown-node"

// Order is a frame from the controller. One field is set. The first order is Boot.
type Order struct {
	Boot    *Boot          `cbor:"1,keyasint,omitempty"`
	Request *nodes.Request `cbor:"2,keyasint,omitempty"`
	// Recorded is how many of this incarnation's events the controller has.
	Recorded int64     `cbor:"3,keyasint,omitempty"`
	Arm      *[]string `cbor:"4,keyasint,omitempty"`
	Proceed  *Proceed  `cbor:"5,keyasint,omitempty"`
	Clock    *Clock    `cbor:"6,keyasint,omitempty"`
}

// Boot starts an incarnation.
type Boot struct {
	System    string
	Config    nodes.Config
	Seed      int64
	Life      int // counts the node's incarnations from 1
	Lossy     bool
	Addresses []netip.Addr // n1 first
	// Origin is the kernel's uptime at which a true clock reads zero.
	Origin time.Duration
	Clock  Clock
	Armed  []string
	// Fatal holds the marks at which a stop is likely to end in a kill.
	Fatal []string
	// Room is how many bytes of its tape the controller may still want.
	Room int
}

// Proceed releases a node that has stopped at an armed mark.
type Proceed struct{ CrashAgent bool }

// Clock is a node's clock error, and the true time at which it was set.
type Clock struct {
	Skew  conduct.Skew
	Since time.Duration
}

// Report is a frame from a node's process. One field is set, or Marks and Tape. The
// first report is empty, and says that the process is ready for Boot.
type Report struct {
	Event *history.Event `cbor:"1,keyasint,omitempty"`
	Reply *Reply         `cbor:"2,keyasint,omitempty"`
	Log   *string        `cbor:"3,keyasint,omitempty"`
	// Marks counts the marks reached since the last such report.
	Marks map[string]int `cbor:"4,keyasint,omitempty"`
	// Reached is the armed mark at which the node waits for Proceed.
	Reached string `cbor:"5,keyasint,omitempty"`
	// ClockSet answers an Order with a Clock.
	ClockSet bool `cbor:"6,keyasint,omitempty"`
	// Broken says why the process cannot go on, through no fault of the node's.
	Broken string `cbor:"7,keyasint,omitempty"`
	// Tape is the next piece of the incarnation's tape.
	Tape []byte `cbor:"8,keyasint,omitempty"`
	// Full says that the tape has outgrown its room, and ends here.
	Full bool `cbor:"9,keyasint,omitempty"`
}

// Reply is a node's answer to a client.
type Reply struct {
	To    history.ID
	Reply nodes.Reply
}
