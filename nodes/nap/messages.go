package nap

import (
	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/nodes"
	"github.com/shakedown-testbed/shakedown/nodes/internal/place"
)

// member is one incarnation of a landing pad. Guards live in memory, so a pad
// that restarts is a stranger to the groups that it was in. Incarnation zero
// stands for a pad that was never heard from, and is dead.
type member struct {
	Node        nodes.ID
	Incarnation int64
}

// purpose says what a leg's host is to do with the briefcase.
type purpose uint8

const (
	toAct     purpose = iota // run the regular action
	toRecover                // run the recovery action
	toRally                  // keep the briefcase of an agent that could not be recovered
	toExit                   // keep the briefcase of an agent that has finished
)

// leg is the stay of a briefcase with one host and its guards.
type leg struct {
	Briefcase place.Packed
	Purpose   purpose
	// Group is the host, then the guards in the order in which they take over.
	// No pad is in it twice.
	Group []member
	// Failure says how the regular action failed, and Tried on which pads the
	// agent has crashed in this step.
	Failure string
	Tried   history.NodeSet
}

type handoverID struct {
	Sender member
	Seq    int64
}

type legID struct {
	Handover handoverID
	Index    int
}

// handover is what one broadcast carries: the successors of a leg. A spawn has
// two, which travel together so that both happen or neither does.
type handover struct {
	ID     handoverID
	Parent legID
	Legs   []leg
	// Route is the parent's group, from the sender on. It includes every new guard.
	Route []member
}

// A broadcast's line is the hosts of its legs, then its route. A position is an
// index into that line, in front of which stands the sender.
const senderPosition = -1

func (h *handover) length() int { return len(h.Legs) + len(h.Route) }

func (h *handover) at(position int) member {
	switch {
	case position == senderPosition:
		return h.ID.Sender
	case position < len(h.Legs):
		return h.Legs[position].Group[0]
	}
	return h.Route[position-len(h.Legs)]
}

// seat is one position in one broadcast. A pad that is revisited has two.
type seat struct {
	Handover handoverID
	Position int
}

// update passes a handover down its line.
type update struct {
	Handover handover
	From, To int
	// Missed has bit i set if the host of leg i was passed over as dead.
	Missed uint8
}

// Size implements nodes.Sized.
func (u update) Size() int {
	const header, perMember = 48, 4
	size := header + perMember*len(u.Handover.Route)
	for _, l := range u.Handover.Legs {
		size += l.Briefcase.Size() + len(l.Failure) + perMember*len(l.Group)
	}
	return size
}

// ack goes back up the line: every live pad further down has the handover, or
// else one of them refused it.
type ack struct {
	To      seat
	From    int
	Refused bool
}

// stable tells a leg's host that it may go ahead.
type stable struct{ Leg legID }

// exited tells a guard of an agent's last leg that the agent has ended.
type exited struct{ Leg legID }

// rollCall asks a pad ahead in a leg's group whether it still holds the leg.
type rollCall struct{ Leg legID }

// absent answers a rollCall with no. A pad that holds the leg says nothing.
type absent struct {
	Leg       legID
	Successor successor // zero if it knows of none
}

// successor is what came after a leg.
type successor struct {
	Handover handoverID // zero if the agent ended with the leg
	Final    bool       // no pad has refused it, or will
}
