package history

// The checks of replicas that agents update by voting.
const (
	// OneWinner: each version is one agent's batch, which a majority accepted
	// and the holder of a lock committed.
	OneWinner = "one-winner"
	// Visits: an agent visits no server twice, and wins no lock before it has
	// visited a majority.
	Visits = "visits"
)

// Events about agents that queue for a lock. In each, Agent is the agent. Such
// an agent also records its journey, from AgentLaunch to AgentEnd, whose Text
// says how it ended. Its time to lock runs from AgentLaunch to its first
// LockWon, and its total time to the first VersionCommit of its batch.
const (
	// LockQueue: the agent visits this server, and joins the end of its locking list.
	LockQueue EventKind = "lock-queue"
	// LockLeave: the agent is off this server's locking list. Text is
	// "finished" or "evicted".
	LockLeave EventKind = "lock-leave"
	// LockSkip: the agent, on this node, gives up on reaching Peer.
	LockSkip EventKind = "lock-skip"
	// LockWon: the agent, on this node, takes the lock to be its own, having
	// visited the Index servers in Members. Text is "majority" or "tie", and
	// Prior its ballot. An agent that is fenced or gets no answer may win again.
	LockWon EventKind = "lock-won"
	// LockFenced: Peer has turned down the winner's ballot Prior.
	LockFenced EventKind = "lock-fenced"
)

// Events about the versions of a replicated copy, which count from 1. A version
// is one agent's batch of requests. Each request in it has a Commit of its own
// at each replica, which also names that agent.
const (
	// VersionPromise: the server has noted the ballot Prior, and tells its winner so.
	VersionPromise EventKind = "version-promise"
	// VersionAccept: the server holds Agent's batch as version Index, under the
	// ballot Prior, and acknowledges the UPDATE.
	VersionAccept EventKind = "version-accept"
	// VersionCommit: the winner named Text sends COMMIT for Agent's batch as
	// version Index, under the ballot Prior. The two agents differ when a winner
	// finishes what an earlier one began.
	VersionCommit EventKind = "version-commit"
	// VoteRestore: the server has started, and read from its disk the versions up
	// to Index, of which the last may be only accepted, and the ballot Prior.
	VoteRestore EventKind = "vote-restore"
	// LocalRead: the server answers the read named by Client and Seq, with no
	// coordination, from a copy that holds the updates up to Index.
	LocalRead EventKind = "local-read"
)
