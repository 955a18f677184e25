package marp

import "github.com/shakedown-testbed/shakedown/nodes"

// The moments of a request, in order.
const (
	markReceived  = "marp.request.received"
	markArrived   = "marp.agent.arrived"
	markVisited   = "marp.agent.visited"
	markWelcomed  = "marp.agent.welcomed"
	markSent      = "marp.agent.sent"
	markWaiting   = "marp.agent.waiting"
	markWon       = "marp.lock.won"
	markCheckSent = "marp.check.sent"
	markPromised  = "marp.check.promised"
	markChecked   = "marp.check.done"
	markUpdated   = "marp.update.sent"
	markAccepted  = "marp.update.accepted"
	markAcked     = "marp.update.acknowledged"
	markCommitted = "marp.commit.sent"
	markApplied   = "marp.commit.applied"
	markReplied   = "marp.request.replied"
)

// Recoveries and other turns that a run need not take.
const (
	markTie       = "marp.lock.tie"
	markSkipped   = "marp.recovery.skipped"
	markEvicted   = "marp.recovery.evicted"
	markWithdrew  = "marp.recovery.withdrew"
	markReplaced  = "marp.recovery.replaced"
	markFenced    = "marp.recovery.fenced"
	markStalled   = "marp.recovery.stalled"
	markAdopted   = "marp.recovery.adopted"
	markLog       = "marp.recovery.log"
	markSnapshot  = "marp.recovery.snapshot"
	markSaved     = "marp.retry.saved-reply"
	markDuplicate = "marp.retry.carried-twice"
	markWriteBack = "marp.read.write-back"
)

func marks() []nodes.Mark {
	return []nodes.Mark{
		{Name: markReceived, About: "a server has a request for an agent to carry"},
		{Name: markArrived, About: "an agent has joined a locking list and has not run", Agent: true},
		{Name: markVisited, About: "an agent has ended a visit and has not left", Agent: true},
		{Name: markWelcomed, About: "a server has told an agent to come"},
		{Name: markSent, About: "an agent is on its way to the next server"},
		{Name: markWaiting, About: "an agent has no server left to visit, and waits for the lock"},
		{Name: markWon, About: "an agent has won the lock and has sent nothing", Agent: true},
		{Name: markCheckSent, About: "a winner has asked for the most recent copy"},
		{Name: markPromised, About: "a server has noted a winner's ballot and has not answered"},
		{Name: markChecked, About: "a winner has the most recent copy and has not sent UPDATE"},
		{Name: markUpdated, About: "a winner has sent UPDATE"},
		{Name: markAccepted, About: "a server has accepted an UPDATE and has not acknowledged it"},
		{Name: markAcked, About: "a winner has a majority of acknowledgements and has not sent COMMIT", Agent: true},
		{Name: markCommitted, About: "a winner has sent COMMIT and its own host has not applied it"},
		{Name: markApplied, About: "a server has applied a version and has answered no client"},
		{Name: markReplied, About: "a server has answered a request that an agent carried"},

		{Name: markTie, About: "an agent wins by the tie rule", Witness: true},
		{Name: markSkipped, About: "an agent skips a server that does not answer", Witness: true},
		{Name: markEvicted, About: "a server evicts an agent that nobody vouches for", Witness: true},
		{Name: markWithdrew, About: "an agent gives up, as it was evicted or could not reach a majority", Witness: true},
		{Name: markReplaced, About: "a server takes back a request whose agent is lost or gave up", Witness: true},
		{Name: markFenced, About: "a winner is turned down, because a later one has been heard from", Witness: true},
		{Name: markStalled, About: "a winner that no majority answers starts again", Witness: true},
		{Name: markAdopted, About: "a winner finishes an UPDATE that another began", Witness: true},
		{Name: markLog, About: "a server catches up from the batches that it missed", Witness: true},
		{Name: markSnapshot, About: "a server catches up from a snapshot", Witness: true},
		{Name: markSaved, About: "a request that was sent again gets its saved reply", Witness: true},
		{Name: markDuplicate, About: "a version holds a request that is already done, which is passed over", Witness: true},
		{Name: markWriteBack, About: "a quorum read meets an UPDATE with no COMMIT, and has an agent settle it (reads=quorum)", Witness: true},
	}
}
