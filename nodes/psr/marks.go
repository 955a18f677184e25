package psr

import "github.com/shakedown-testbed/shakedown/nodes"

// The phases of a request. The group beneath adds those of multicast and of a view change.
const (
	markReceived    = "psr.request.received"
	markForwarded   = "psr.request.forwarded"
	markAsked       = "psr.psn.asked"
	markGranted     = "psr.psn.granted"
	markBuffered    = "psr.psn.buffered"
	markPSNReceived = "psr.psn.received"
	markExecuted    = "psr.request.executed"
	markReplied     = "psr.request.replied"
	markExpired     = "psr.turn.expired"
)

// The recovery cases of section 2.1, and two that the paper does not number.
const (
	markPrimary1 = "psr.recovery.primary.1"
	markPrimary2 = "psr.recovery.primary.2"
	markPrimary3 = "psr.recovery.primary.3"
	markBackup   = "psr.recovery.backup.removed"
	markBackup1  = "psr.recovery.backup.1"
	markBackup21 = "psr.recovery.backup.2.1"
	markBackup22 = "psr.recovery.backup.2.2"
	markBackup3  = "psr.recovery.backup.3"
	markBackup4  = "psr.recovery.backup.4"
	markSaved    = "psr.retry.saved-reply"
	markOverlap  = "psr.retry.overlapped"
)

func (p protocol) phaseMarks() []nodes.Mark {
	marks := []nodes.Mark{{Name: markReceived, About: "a replica has a request and has done nothing about it"}}
	switch p {
	case centralized:
		marks = append(marks, nodes.Mark{Name: markExpired, About: "an agent has lost its turn to one that was waiting", Witness: true})
	case forwarding:
		marks = append(marks, nodes.Mark{Name: markForwarded, About: "a backup has forwarded a request to the primary"})
	case delegating:
		marks = append(marks,
			nodes.Mark{Name: markAsked, About: "a backup has asked the primary for a psn"},
			nodes.Mark{Name: markGranted, About: "the primary has sent a psn and has not executed the request"},
			nodes.Mark{Name: markBuffered, About: "the primary has executed a backup's request and buffered the update"},
			nodes.Mark{Name: markPSNReceived, About: "a backup has its psn and has not executed the request"})
	}
	return append(marks,
		nodes.Mark{Name: markExecuted, About: "a replica has executed a request and has not multicast the update"},
		nodes.Mark{Name: markReplied, About: "a replica has sent an agent its response"})
}

func (p protocol) recoveryMarks() []nodes.Mark {
	marks := []nodes.Mark{
		{Name: markPrimary1, About: "a request that a failed primary left no trace of is submitted again"},
		{Name: markPrimary2, About: "a request that a failed primary executed and did not answer gets its saved reply"},
		{Name: markPrimary3, About: "a new primary takes over from one that had answered all that it executed"},
		{Name: markBackup, About: "the primary installs a view without a backup that has failed"},
	}
	if p == delegating {
		marks = append(marks, []nodes.Mark{
			{Name: markBackup1, About: "an agent of a failed backup brings a request that has no psn"},
			{Name: markBackup21, About: "a backup and the primary have failed, and the survivors close the hole in the psns"},
			{Name: markBackup22, About: "the primary spreads an update from its buffer in place of a failed backup"},
			{Name: markBackup3, About: "a failed backup had multicast an update and is not known to have answered"},
			{Name: markBackup4, About: "a failed backup had answered all that it executed"},
		}...)
	}
	marks = append(marks, nodes.Mark{Name: markSaved, About: "a request that was sent again gets its saved reply"},
		nodes.Mark{Name: markOverlap, About: "a request arrives again while its update is under way"})
	for i := range marks {
		marks[i].Witness = true
	}
	return marks
}
