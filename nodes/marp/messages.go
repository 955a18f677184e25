package marp

import (
	"github.com/shakedown-testbed/shakedown/nodes"
	"github.com/shakedown-testbed/shakedown/nodes/internal/detect"
	"github.com/shakedown-testbed/shakedown/nodes/internal/place"
)

func messages() []nodes.Message {
	return []nodes.Message{
		detect.Heartbeat{}, status{}, knock{}, welcome{}, migration{},
		check{}, checked{}, update{}, ack{}, refusal{}, commit{}, fetch{}, transfer{}, query{}, answer{},
	}
}

// status is what each server tells all, a few times in a time-out.
type status struct {
	Version int64
	Guests  []agentID // the agents that it vouches for
	List    lockList
	Done    finished
}

// An agent moves in three messages. It leaves only for a server that has
// answered, and no copy stays behind, so an agent can be lost but never doubled.
type (
	knock     struct{ Agent agentID }
	welcome   struct{ Agent agentID }
	migration struct {
		Agent     agentID
		Briefcase place.Packed
	}
)

// Size implements nodes.Sized.
func (m migration) Size() int { return 8 + m.Briefcase.Size() }

// batch is what one version does: an agent's request list (RL), packed.
type batch struct {
	Agent    agentID
	Requests []byte
}

// proposal is a batch that a winner has put forward as a version.
type proposal struct {
	Version, Ballot int64
	Batch           batch
}

// A winner's three rounds: it checks for the most recent copy, sends UPDATE, and
// sends COMMIT. A server may answer either of the first two with a refusal.
type (
	check   struct{ Ballot, Version int64 }
	checked struct {
		Ballot  int64
		Newer   transfer
		Pending proposal
	}
	update  struct{ Proposal proposal }
	ack     struct{ Ballot, Version int64 }
	refusal struct{ Ballot, Promised, Version int64 }
	commit  struct {
		Version int64
		Batch   batch
	}
)

// fetch asks for a transfer of all that follows Version.
type fetch struct{ Version int64 }

// transfer brings a copy up to Version: by the batches that lead there or, if
// the sender no longer has them, by a snapshot and the agents that are in it.
type transfer struct {
	Version  int64
	Batches  []batch
	Snapshot []byte
	Done     finished
}

// The round of a quorum read.
type (
	query  struct{ Read, Version int64 }
	answer struct {
		Read    int64
		Newer   transfer
		Pending int64 // the version that the server has accepted and not seen committed, or zero
	}
)
