package words

import (
	"fmt"

	"github.com/shakedown-testbed/shakedown/history"
)

// AgentEvent says what an event's node did with an agent, without naming the
// agent. It returns nothing for an event of any other kind.
func AgentEvent(e history.Event) string {
	switch e.Kind {
	case history.ActionBegin:
		return fmt.Sprintf("step %d runs its action, %s", e.Index, e.Text)
	case history.OptimisticBegin:
		return fmt.Sprintf("step %d runs its action, %s, before it is stable", e.Index, e.Text)
	case history.RecoveryBegin:
		return fmt.Sprintf("step %d runs its recovery, %s", e.Index, e.Text)
	case history.ActionResume:
		return fmt.Sprintf("step %d goes past wait_stable", e.Index)
	case history.ActionEnd:
		if e.Peer == 0 {
			return fmt.Sprintf("step %d finishes with %s", e.Index, e.Text)
		}
		return fmt.Sprintf("step %d finishes with %s to %v", e.Index, e.Text, e.Peer)
	case history.ActionCrash:
		return fmt.Sprintf("step %d crashes: %s", e.Index, e.Text)
	case history.ActionAbort:
		return fmt.Sprintf("step %d is stopped", e.Index)
	case history.StepCommit:
		return fmt.Sprintf("step %d commits", e.Index)
	case history.StepUndo:
		return fmt.Sprintf("step %d is undone", e.Index)
	case history.AgentLaunch:
		return fmt.Sprintf("launched for %v#%d", e.Client, e.Seq)
	case history.AgentSpawn:
		return fmt.Sprintf("spawned by %s, to start on %v", e.Text, e.Peer)
	case history.AgentMove:
		return fmt.Sprintf("step %d is handed to %v (%s), to be held by %v", e.Index, e.Peer, e.Text, e.Members)
	case history.AgentHold:
		return fmt.Sprintf("step %d, of host %v, is held here as %s", e.Index, e.Peer, e.Text)
	case history.AgentRelease:
		return "no longer held here"
	case history.AgentStable:
		return fmt.Sprintf("step %d is stable", e.Index)
	case history.AgentRally:
		return fmt.Sprintf("step %d reaches the rally point: %s", e.Index, e.Text)
	case history.AgentEnd:
		if e.Text != "" {
			return "over for good: " + e.Text
		}
		return "over for good"
	}
	return lockEvent(e)
}

// contentEvent words the evidence of what was in a file, a briefcase or a vote, which is no part of an agent's journey.
func contentEvent(e history.Event) string {
	switch {
	case e.Kind == history.FileRead && e.Seq == 0:
		return fmt.Sprintf("step %d finds no file %q", e.Index, e.Text)
	case e.Kind == history.FileRead:
		return fmt.Sprintf("step %d reads file %q, content %08x", e.Index, e.Text, e.Seq)
	case e.Kind == history.FileChange && e.Seq == 0:
		return fmt.Sprintf("step %d removes file %q", e.Index, e.Text)
	case e.Kind == history.FileChange:
		return fmt.Sprintf("step %d writes file %q, content %08x", e.Index, e.Text, e.Seq)
	case e.Kind == history.FilesDue:
		return fmt.Sprintf("step %d has made its changes to files", e.Index)
	case e.Kind == history.FilesCommit:
		return fmt.Sprintf("step %d begins to commit its changes to files", e.Index)
	case e.Kind == history.AgentPack:
		return fmt.Sprintf("the briefcase of step %d is packed, content %08x", e.Index, e.Prior)
	case e.Kind == history.StepBacked:
		return fmt.Sprintf("step %d has the %ss of %v for ballot %d", e.Index, e.Text, e.Members, e.Prior)
	case e.Kind == history.PledgeRestore:
		return fmt.Sprintf("step %d is read from the disk, with a %s for ballot %d", e.Index, e.Text, e.Prior)
	case e.Kind == history.AgentStore:
		return fmt.Sprintf("its briefcase is on this rally point's disk, content %08x", e.Prior)
	}
	return ""
}

func lockEvent(e history.Event) string {
	switch e.Kind {
	case history.LockQueue:
		return "joins the locking list"
	case history.LockLeave:
		return "is off the locking list: " + e.Text
	case history.LockSkip:
		return fmt.Sprintf("gives up on reaching %v", e.Peer)
	case history.LockWon:
		return fmt.Sprintf("wins the lock by %s, having visited %v, with ballot %d", e.Text, e.Members, e.Prior)
	case history.LockFenced:
		return fmt.Sprintf("%v turns down its ballot %d", e.Peer, e.Prior)
	case history.VersionAccept:
		return fmt.Sprintf("its batch is accepted as version %d, under ballot %d", e.Index, e.Prior)
	case history.VersionCommit:
		return fmt.Sprintf("its batch is committed as version %d by %s, under ballot %d", e.Index, e.Text, e.Prior)
	}
	return ""
}
