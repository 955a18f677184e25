package vscast

import (
	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/nodes"
	"github.com/shakedown-testbed/shakedown/nodes/internal/detect"
	"github.com/shakedown-testbed/shakedown/nodes/internal/service"
)

// Messages returns one value of each type that a group sends. Those that every
// update needs travel as pointers, which spares a copy or an allocation for each.
func Messages() []nodes.Message {
	return []nodes.Message{
		detect.Heartbeat{}, &Cast{}, &Ack{}, &Stable{}, Status{}, Propose{}, Flush{}, Appoint{}, Install{},
	}
}

// View is a set of incarnations that multicast to each other. A view that is
// only proposed has no Prior and no Primary yet.
type View struct {
	// ID is 100 times a round plus the proposer: n2 proposed view 302 in round 3.
	ID           int64
	Prior        int64 // the view whose state this one carries on
	Primary      nodes.ID
	Members      history.NodeSet
	Incarnations []int64 // by node; zero for all but the members
}

const idsPerRound = 100

// Cast carries an update to the members of a view.
type Cast struct {
	View   int64
	Stable int64 // as in Stable, which spares most updates a round of their own
	Update service.Update
}

// Ack says that the sender has the view, and all updates up to Index, on disk.
type Ack struct {
	View, Index int64
}

// Stable says that every member has acknowledged the view and all updates up to Index.
type Stable struct {
	View, Index int64
}

// Status is what a node tells all others whenever it changes. It shows each
// node the links that are not its own, and the proposals that it was left out of.
type Status struct {
	// Trusts holds, by node, the latest incarnation that the sender has heard
	// from, negated if the sender suspects it.
	Trusts []int64
	// Promised is the highest view that the sender has flushed for. Settled
	// holds that view's members, unless the sender has given up on it.
	Promised int64
	Settled  history.NodeSet
	// Installed is the view on the sender's disk, and Holders its members.
	Installed int64
	Holders   history.NodeSet
	Warm      bool // the sender has installed a view since it started
}

// Propose asks the members of a new view to flush.
type Propose struct {
	View View
	Warm bool // as in the proposer's Status
}

// Flush answers Propose: the sender will take no more part in any view below
// View, and this is what it holds.
type Flush struct {
	View      int64
	Installed int64
	Last      int64
	Led       bool // it was the primary of Installed
}

// Appoint tells the member that holds the most that it is the primary of View.
type Appoint struct {
	View    int64
	Flushes []Flush // by node
}

// Install brings a member level with the primary of a new view.
type Install struct {
	View View
	// Either the member lacks only Updates, or it takes a whole Snapshot.
	Updates  []*service.Update
	Snapshot []byte
}

// Size implements nodes.Sized. An update is reckoned at 64 bytes, as is the view.
func (m Install) Size() int { return 64*(1+len(m.Updates)) + len(m.Snapshot) }
