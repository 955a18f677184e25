package stage

import (
	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/nodes"
	"github.com/shakedown-testbed/shakedown/nodes/internal/detect"
	"github.com/shakedown-testbed/shakedown/nodes/internal/place"
)

// stageID names a stage. Step zero is the agent's launch.
type stageID struct {
	Agent string
	Step  int64
}

// charter is what every member knows of a stage, even one without a copy.
type charter struct {
	ID     stageID
	Source int64 // the run that won the stage before
	Roster roster
}

// ballot numbers one attempt to decide a stage. Round zero is the first primary's.
type ballot struct {
	Round int64
	Site  nodes.ID
}

func (b ballot) less(c ballot) bool {
	return b.Round < c.Round || b.Round == c.Round && b.Site < c.Site
}

// outcome is what a stage decides: the run that counts, and all that follows
// from it. Run is zero for no outcome.
type outcome struct {
	Run  int64
	Exit bool
	Next []successor // the agent's next stage, and the first of an agent that it spawns
}

// last reports whether there is nothing to replicate.
func (o outcome) last() bool { return o.Exit && len(o.Next) == 0 }

// successor is a stage that an outcome leads to.
type successor struct {
	Roster    roster
	Briefcase place.Packed
	// SameCargo says that the cargo is left out, as it is the one that the
	// stage began with. That keeps a ballot from costing as much as a copy.
	SameCargo bool
}

func (s successor) charter() charter {
	return charter{ID: stageID{s.Briefcase.Agent, s.Briefcase.Step}, Source: s.Briefcase.Source, Roster: s.Roster}
}

// vote is a member's latest consensus_ack.
type vote struct {
	Ballot  ballot
	Outcome outcome
}

// The consensus step.
type (
	consensusBegin struct {
		Stage charter
		Vote  vote
	}
	consensusAck struct {
		Stage  stageID
		Ballot ballot
	}
	// consensusNak refuses a consensusBegin or a takeOver.
	consensusNak struct {
		Stage            stageID
		Ballot, Promised ballot
	}
	consensusConfirm struct {
		Stage   stageID
		Outcome outcome
	}
	// takeOver is the consensus through which a replica becomes the primary.
	takeOver struct {
		Stage  charter
		Ballot ballot
	}
	takeOverAck struct {
		Stage  stageID
		Ballot ballot
		Vote   vote
	}
)

// receipt is what a member of the next stage tells the holders of the one before.
type receipt struct {
	Stage            stageID // the one before
	Winner           int64
	Holders          history.NodeSet
	Branch, Branches int // which of the outcome's successors
}

// The replication step.
type (
	// migration fills one seat of a stage. A consensus agent gets no Briefcase.
	migration struct {
		Stage     charter
		Seat      int
		Briefcase place.Packed
		Receipt   receipt
		// Located spares the primary the wait for replicasLocated.
		Located bool
	}
	successfulMigration struct {
		Receipt receipt
		Seats   seatSet // all of them, once the next stage is itself over
	}
	// replicasLocated tells a primary that its replicas have arrived. It is
	// the paper's proxy information.
	replicasLocated struct{ Stage stageID }
	// rollCall asks for successfulMigration if Stage is over.
	rollCall struct {
		Stage   stageID
		Receipt receipt
	}
	// inquiry asks for stageOver.
	inquiry struct{ Stage stageID }
	// stageOver says that Winner has won the stage, and that what follows from it is safe.
	stageOver struct {
		Stage  stageID
		Winner int64
	}
)

func messages() []nodes.Message {
	return []nodes.Message{
		detect.Heartbeat{},
		consensusBegin{}, consensusAck{}, consensusNak{}, consensusConfirm{}, takeOver{}, takeOverAck{},
		migration{}, successfulMigration{}, replicasLocated{}, rollCall{}, inquiry{}, stageOver{},
	}
}

// headerSize is about what a message takes on the wire besides briefcases.
const headerSize = 128

func (o outcome) size() int {
	size := headerSize
	for _, next := range o.Next {
		size += next.Briefcase.Size()
	}
	return size
}

// Size implements nodes.Sized.
func (m migration) Size() int { return headerSize + m.Briefcase.Size() }

// Size implements nodes.Sized.
func (m consensusBegin) Size() int { return m.Vote.Outcome.size() }

// Size implements nodes.Sized.
func (m consensusConfirm) Size() int { return m.Outcome.size() }

// Size implements nodes.Sized.
func (m takeOverAck) Size() int { return m.Vote.Outcome.size() }
