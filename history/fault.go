package history

import (
	"fmt"
	"strings"
	"time"
)

// FaultKind is a kind of fault.
type FaultKind string

// The kinds of fault.
const (
	Kill       FaultKind = "kill"        // kill a node, and restart it later
	Pause      FaultKind = "pause"       // freeze a node, and resume it later
	Partition  FaultKind = "partition"   // cut links between nodes
	KillAll    FaultKind = "kill-all"    // kill every node at once
	Delay      FaultKind = "delay"       // slow the links to and from a node
	Loss       FaultKind = "loss"        // drop packets on the links to and from a node
	Clock      FaultKind = "clock"       // set a node's clock off, and let it run fast or slow
	AgentCrash FaultKind = "agent-crash" // crash an agent while its host lives
)

// Shape is the form of a partition. A shape is laid over an order of the
// nodes, whose first is the fault's target.
type Shape string

// The shapes of a partition.
const (
	Isolate  Shape = "isolate"  // the first node is cut off from the rest
	Majority Shape = "majority" // the first half, rounded down, is cut off from the rest
	Bridge   Shape = "bridge"   // the first node sees two halves that do not see each other
	Ring     Shape = "ring"     // each node sees only its nearest neighbours in the order
	OneWay   Shape = "one-way"  // the first node hears the others, but they do not hear it
	Deaf     Shape = "deaf"     // the others hear the first node, but it does not hear them
	Link     Shape = "link"     // the first two nodes do not see each other
)

// Fault is one entry of a schedule: a fault as planned. A Window says what
// became of it.
type Fault struct {
	Kind FaultKind     `json:"kind"`
	At   time.Duration `json:"at"`
	For  time.Duration `json:"for"` // counted from when it lands; the final heal ends it in any case

	// Order ranks the nodes. The target is the node that the fault is aimed
	// at, or else the first here that it can strike.
	Order []ID `json:"order,omitempty"`
	// Primary aims the fault at the node that is primary when it lands.
	Primary bool `json:"primary,omitempty"`
	// Mark aims the fault at the first node of Order to reach this mark
	// between At and At+Within. If none does, the fault never begins.
	Mark   string        `json:"mark,omitempty"`
	Within time.Duration `json:"within,omitempty"`
	// Skip is how often the nodes that it is aimed at pass the mark unharmed first.
	Skip int `json:"skip,omitempty"`
	// Times is how many agents an AgentCrash strikes. Zero means one.
	Times int `json:"times,omitempty"`

	// A Partition has a Shape, or Sides that are written out. Nodes on no side
	// form one more.
	Shape Shape     `json:"shape,omitempty"`
	Sides []NodeSet `json:"sides,omitempty"`
	// Flap, if set, makes a partition heal and return, staying this long in each state.
	Flap time.Duration `json:"flap,omitempty"`

	// Amount is the added latency of a Delay, or the jump of a Clock, which may be negative.
	// For a KillAll, it is how long before the others the target dies, and restarts.
	Amount time.Duration `json:"amount,omitempty"`
	// Rate is the share of packets that a Loss drops, or a Clock's drift: 0.1 runs 10% fast.
	Rate float64 `json:"rate,omitempty"`
}

// Cuts says which links are cut: Cuts[i] holds the nodes that cannot hear
// node i+1. A nil Cuts cuts nothing.
type Cuts []NodeSet

// Blocks reports whether messages from one node to another are held back.
func (c Cuts) Blocks(from, to ID) bool {
	return from > 0 && int(from) <= len(c) && c[from-1].Has(to)
}

// Sides returns the groups of a clean split, in which every node sees all of
// its own side and nothing else. It returns nil for any other state of the
// network, a whole one included.
func (c Cuts) Sides() []NodeSet {
	all := AllNodes(len(c))
	var sides []NodeSet
	for rest := all; rest != 0; {
		side := all &^ c[rest.First()-1]
		if side == all || side&^rest != 0 || !side.Has(rest.First()) {
			return nil
		}
		for id := range side.All() {
			if all&^c[id-1] != side {
				return nil
			}
		}
		sides = append(sides, side)
		rest &^= side
	}
	return sides
}

// String prints a clean split as {n1 n3} | {n2}, and lists the cut links of any other.
func (c Cuts) String() string {
	var parts []string
	if sides := c.Sides(); sides != nil {
		for _, side := range sides {
			parts = append(parts, side.String())
		}
		return strings.Join(parts, " | ")
	}
	for from := range AllNodes(len(c)).All() {
		var both, unheard, unhearing NodeSet
		for to := range AllNodes(len(c)).All() {
			switch out, in := c.Blocks(from, to), c.Blocks(to, from); {
			case out && in && from < to:
				both |= SetOf(to)
			case out && !in && c[from-1].Len() > 1:
				unheard |= SetOf(to)
			case in && !out && c[to-1].Len() == 1:
				unhearing |= SetOf(to)
			}
		}
		if both != 0 {
			parts = append(parts, fmt.Sprintf("%v cut from %v", from, both))
		}
		if unheard != 0 {
			parts = append(parts, fmt.Sprintf("%v unheard by %v", from, unheard))
		}
		if unhearing != 0 {
			parts = append(parts, fmt.Sprintf("%v deaf to %v", from, unhearing))
		}
	}
	return strings.Join(parts, ", ")
}

// Window is a fault as it happened. A real fault takes time to land and to
// lift: it may have been in force from Asked to Ended, and certainly was from
// Began to Lifted. In the simulator the two spans are the same.
type Window struct {
	Fault int       `json:"fault"` // its index in Plan.Faults; a flapping partition has several windows
	Kind  FaultKind `json:"kind"`
	Nodes NodeSet   `json:"nodes"` // the nodes struck; for a partition, its target
	Cuts  Cuts      `json:"cuts,omitempty"`
	Mark  string    `json:"mark,omitempty"` // the mark at which it landed

	Asked  time.Duration `json:"asked"`
	Began  time.Duration `json:"began"`
	Lifted time.Duration `json:"lifted"`
	Ended  time.Duration `json:"ended"`
	// Open reports that the fault has not ended. The times that are not yet
	// known then stand at Forever.
	Open bool `json:"open,omitempty"`
}

// Forever is later than any time in a run, and survives JSON.
const Forever time.Duration = 1<<53 - 1

// String says what the fault did, as in "partition {n1 n3} | {n2}" or "kill n2 at psr.update.sent".
func (w Window) String() string {
	text := string(w.Kind)
	switch {
	case w.Kind == Partition:
		text += " " + w.Cuts.String()
	case w.Kind != KillAll:
		text += " " + strings.Join(w.Nodes.names(), " ")
	}
	if w.Mark != "" {
		text += " at " + w.Mark
	}
	return text
}
