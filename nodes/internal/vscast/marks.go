package vscast

import "github.com/shakedown-testbed/shakedown/nodes"

const (
	markHalfSent      = "psr.update.half-sent"
	markSent          = "psr.update.sent"
	markApplied       = "psr.update.applied"
	markAcked         = "psr.acks.complete"
	markProposed      = "psr.flush.proposed"
	markFlushed       = "psr.flush.answered"
	markFlushComplete = "psr.flush.complete"
	markHalfInstalled = "psr.view.half-sent"
	markInstalled     = "psr.view.installed"
	markEstablished   = "psr.view.established"
	markStateSent     = "psr.state.sent"
	markStateTaken    = "psr.state.received"
	markCompacted     = "psr.disk.compacted"
	markRecovered     = "psr.disk.recovered"
)

// Marks returns the marks that a group passes.
func Marks() []nodes.Mark {
	return []nodes.Mark{
		{Name: markHalfSent, About: "an update has been sent to some members and not to the others"},
		{Name: markSent, About: "an update has been sent to every member"},
		{Name: markApplied, About: "a member has another's update on disk and has not acknowledged it"},
		{Name: markAcked, About: "the last acknowledgement of an update has arrived"},
		{Name: markProposed, About: "a node has proposed a view"},
		{Name: markFlushed, About: "a member has left its view and told the proposer what it holds"},
		{Name: markFlushComplete, About: "the proposer has every member's answer and has not named the primary"},
		{Name: markHalfInstalled, About: "the new primary has sent its view to some members and not to the others"},
		{Name: markInstalled, About: "a member has a new view on disk and has told nobody"},
		{Name: markEstablished, About: "the primary has learnt that every member has the view"},
		{Name: markStateSent, About: "the primary has sent its whole state to a member"},
		{Name: markStateTaken, About: "a member has taken over a whole state and has not synced it"},
		{Name: markCompacted, About: "a snapshot has replaced the log and is not yet synced"},
		{Name: markRecovered, About: "a restarted node has read its state from disk", Witness: true},
	}
}
