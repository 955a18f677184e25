package stage

import "github.com/shakedown-testbed/shakedown/nodes"

// The moments of a stage, in the order in which they come.
const (
	markArrived     = "stage.copy.arrived"
	markActionBegin = "stage.action.begin"
	markActionEnd   = "stage.action.end"
	markBeginSent   = "stage.begin.sent"
	markVoteAsked   = "stage.vote.asked"
	markVoted       = "stage.vote.cast"
	markWon         = "stage.consensus.won"
	markCommitted   = "stage.work.committed"
	markConfirmSent = "stage.confirm.sent"
	markCopied      = "stage.copy.sent"
	markPrimarySent = "stage.primary.sent"
	markReplicated  = "stage.replication.ended"
	markReleasing   = "stage.member.leaving"

	markTakeOver = "stage.takeover.asked"
	markPromised = "stage.takeover.promised"
	markElected  = "stage.takeover.won"
)

// The recoveries.
const (
	markSuspected = "stage.recovery.suspected"
	markOverdue   = "stage.recovery.overdue"
	markRerun     = "stage.recovery.rerun"
	markAdopted   = "stage.recovery.adopted"
	markResumed   = "stage.recovery.resumed"
	markRefused   = "stage.recovery.refused"
	markOutbid    = "stage.recovery.outbid"
	markUndone    = "stage.recovery.undone"
	markLate      = "stage.recovery.late-commit"
	markResent    = "stage.recovery.resent"
	markRestored  = "stage.recovery.restored"
	markRevived   = "stage.recovery.revived"
	markStandIn   = "stage.recovery.stand-in"
	markRenewed   = "stage.recovery.renewed"
)

func (s scheme) marks() []nodes.Mark {
	marks := []nodes.Mark{
		{Name: markArrived, Agent: true, About: "a copy of the agent has arrived, and is not yet acknowledged"},
		{Name: markActionBegin, Agent: true, About: "a primary is about to run the stage"},
		{Name: markActionEnd, Agent: true, About: "a primary has run the stage, and saved nothing yet"},
		{Name: markBeginSent, About: "consensus_begin has been sent to one more member"},
		{Name: markVoteAsked, Agent: true, About: "a member has consensus_begin, and has not voted yet"},
		{Name: markVoted, About: "a member has voted and sent consensus_ack"},
		{Name: markWon, Agent: true, About: "a primary has a majority, and has not committed yet"},
		{Name: markCommitted, Agent: true, About: "a primary has committed, and told nobody yet"},
		{Name: markConfirmSent, About: "consensus_confirm has been sent to one more replica"},
		{Name: markCopied, About: "one more copy of the agent has been made and sent"},
		{Name: markPrimarySent, About: "the next stage's primary has been sent"},
		{Name: markReplicated, About: "a primary has ended the replication step"},
		{Name: markReleasing, About: "a member is about to forget a stage that is over"},
		{Name: markTakeOver, About: "a replica has asked to take the stage over"},
		{Name: markPromised, About: "a member has backed a take-over"},
		{Name: markElected, Agent: true, About: "a majority backs a take-over"},

		{Name: markSuspected, Witness: true, About: "a replica took over because all before it were suspected"},
		{Name: markOverdue, Witness: true, About: "a member took over because the stage was overdue"},
		{Name: markRerun, Witness: true, About: "a take-over ran the stage anew"},
		{Name: markAdopted, Witness: true, About: "a take-over adopted the outcome of an earlier ballot"},
		{Name: markResumed, Witness: true, About: "a replica took over the replication of a decided stage"},
		{Name: markRefused, Witness: true, About: "a primary gave up after consensus_nak"},
		{Name: markOutbid, Witness: true, About: "a member was refused in favour of a suspected rival, and outbid it"},
		{Name: markUndone, Witness: true, About: "a loser's work was undone"},
		{Name: markLate, Witness: true, About: "work was committed on another member's word that it had won"},
		{Name: markResent, Witness: true, About: "a copy that was not acknowledged was sent again"},
		{Name: markRestored, Witness: true, About: "a restarted site read a member back from its disk"},
		{Name: markRevived, Witness: true, About: "a place brought back a member that had crashed"},
	}
	if s == lazy {
		marks = append(marks,
			nodes.Mark{Name: markStandIn, Witness: true, About: "replicas were asked to stand in for a consensus agent"},
			nodes.Mark{Name: markRenewed, Witness: true, About: "a suspected consensus agent was replaced"},
		)
	}
	return marks
}
