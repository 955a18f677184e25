package history

import "time"

// Event is a piece of evidence about a node. The node fills in Kind and the
// fields that its kind uses; the backend fills in At and Node.
type Event struct {
	At   time.Duration `json:"at"`
	Node ID            `json:"node"`
	Peer ID            `json:"peer,omitempty"`
	Kind EventKind     `json:"kind"`

	Client  ID      `json:"client,omitempty"` // with Seq, the operation concerned
	Seq     int32   `json:"seq,omitempty"`
	Index   int64   `json:"index,omitempty"`
	Prior   int64   `json:"prior,omitempty"`
	Hash    uint64  `json:"hash,omitempty,string"`
	Members NodeSet `json:"members,omitempty"`
	Agent   string  `json:"agent,omitempty"`
	Text    string  `json:"text,omitempty"`
}

// EventKind says what an event is, and so what its fields mean. A system may
// record kinds of its own, which the built-in checks ignore.
type EventKind string

// Events that the testbed records.
const (
	// Up: the node's process is about to start.
	Up EventKind = "up"
	// Down: the node's process is gone, whether it was killed or crashed.
	Down EventKind = "down"
	// Crash: the node panicked or exited by itself. Text has the reason on its
	// first line, then the stack or the end of the log.
	Crash EventKind = "crash"
	// Livelock: the simulator's event budget ran out. Node is the busiest node.
	Livelock EventKind = "livelock"
)

// Events that failure detectors record.
const (
	// Boot: the node has taken the incarnation number Index.
	Boot EventKind = "boot"
	// Suspect: the node takes incarnation Index of Peer (zero if it has heard
	// of none) for dead, after Prior nanoseconds of silence. Prior is zero
	// when it knows, having heard from a later incarnation.
	Suspect EventKind = "suspect"
	// Trust: the node has heard from incarnation Index of Peer, which it
	// suspected or did not know.
	Trust EventKind = "trust"
)

// Events that replicated services record.
const (
	// View: the node installed the view Index, of Members, with Peer as its
	// primary. Index is positive and no other view has it. Prior is the view
	// whose state this one carries on, or zero for the first.
	View EventKind = "view"
	// Lead: the node now acts as the primary. Faults aimed at the primary go
	// to the live node that said so last.
	Lead EventKind = "lead"
	// Execute: the node ran the operation as update Index, tentatively: it may
	// yet be rolled back. Prior is a hash of the state that the operation
	// read, and Hash one of its effect and its result.
	Execute EventKind = "execute"
	// Commit: the operation is update Index at this node for good. Updates
	// count from 1. Hash is as for Execute. Client is zero for an update that
	// stands for no operation.
	Commit EventKind = "commit"
	// Restore: the node took over a state that holds the updates up to Index,
	// from Peer or else from its disk. Its next Commit is Index+1.
	Restore EventKind = "restore"
	// ViewRestore: the node has restarted, and read from its disk the view Prior,
	// the updates up to Index, committed or not, and a promise to take part in no
	// view below Hash. To record it is to promise that a view is installed only when
	// all its members have noted its number, and commits only what they all have on disk.
	ViewRestore EventKind = "view-restore"
)
