package marp

import (
	"cmp"
	"time"

	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/nodes"
)

// term is one attempt of a winner to commit its batch.
//
// A majority notes its ballot before it proposes anything, and from then on
// turns down lower ones. So a batch that a majority accepted, or ever will,
// under a lower ballot is shown to this winner, which puts it first. That is the
// argument of Paxos, and it holds however many agents believe they have the lock.
type term struct {
	guest   *guest
	ballot  int64
	began   int             // in ticks
	checked history.NodeSet // the servers that have noted the ballot
	newest  proposal        // the latest that any of them had pending

	proposal proposal // zero until a majority has answered the check
	acked    history.NodeSet
}

func (s *server) holdsLock(g *guest) bool { return s.term != nil && s.term.guest == g }

// claim begins the term of a guest that has won the lock.
func (s *server) claim(g *guest, how string) {
	// The host is part of the ballot and has it on disk first, so none is used twice.
	const hosts = history.MaxNodes + 1
	ballot := (max(s.locks.ballot, s.replica.promised)/hosts+1)*hosts + int64(s.cfg.Self)
	s.replica.promise(ballot)
	s.term = &term{guest: g, ballot: ballot, began: s.ticks}
	s.env.Record(history.Event{
		Kind: history.LockWon, Agent: g.briefcase.Agent, Index: int64(g.visited.Len()), Members: g.visited, Prior: ballot, Text: how,
	})
	if how == byTie {
		s.env.Mark(markTie)
	}
	if s.crashed(g, markWon) {
		return
	}
	s.sendTo(s.all, check{Ballot: ballot, Version: s.replica.version})
	s.env.Mark(markCheckSent)
}

func (s *server) onChecked(from nodes.ID, m checked) {
	s.absorb(from, m.Newer)
	t := s.term
	if t == nil || t.ballot != m.Ballot || t.proposal.Version != 0 {
		return
	}
	if cmp.Or(cmp.Compare(m.Pending.Version, t.newest.Version), cmp.Compare(m.Pending.Ballot, t.newest.Ballot)) > 0 {
		t.newest = m.Pending
	}
	t.checked |= history.SetOf(from)
	s.review()
}

// resume sends UPDATE for the next version, if a majority has answered the
// check and no UPDATE is open. It is never called for an agent that is finished,
// so no batch becomes two versions.
func (s *server) resume() {
	t := s.term
	if t.checked.Len() < s.majority || t.proposal.Version > s.replica.version {
		return
	}
	t.acked = 0
	t.proposal = proposal{Version: s.replica.version + 1, Ballot: t.ballot, Batch: batch{t.guest.id, t.guest.briefcase.Cargo}}
	if t.newest.Version == t.proposal.Version && t.newest.Batch.Agent != t.guest.id {
		t.proposal.Batch = t.newest.Batch
		s.env.Mark(markAdopted)
	}
	s.env.Mark(markChecked)
	s.sendTo(s.all, update{t.proposal})
	s.env.Mark(markUpdated)
}

func (s *server) onAck(from nodes.ID, m ack) {
	t := s.term
	if t == nil || t.ballot != m.Ballot || t.proposal.Version != m.Version {
		return
	}
	if t.acked |= history.SetOf(from); t.acked.Len() < s.majority || s.crashed(t.guest, markAcked) {
		return
	}
	p := t.proposal
	s.env.Record(history.Event{
		Kind: history.VersionCommit, Index: p.Version, Prior: p.Ballot, Agent: s.locks.name(p.Batch.Agent), Text: t.guest.briefcase.Agent,
	})
	decided := commit{Version: p.Version, Batch: p.Batch}
	s.sendTo(s.cfg.Peers(), decided)
	s.env.Mark(markCommitted)
	if p.Batch.Agent == t.guest.id {
		s.dispose(t.guest, "committed")
	}
	s.onCommit(s.cfg.Self, decided)
}

// onRefusal ends the term. The guest may win again, after a random rest that
// keeps two winners from fencing each other for ever.
func (s *server) onRefusal(from nodes.ID, m refusal) {
	s.locks.ballot = max(s.locks.ballot, m.Promised)
	s.catchUp(from, m.Version)
	t := s.term
	if t == nil || t.ballot != m.Ballot {
		return
	}
	s.term, s.resting = nil, true
	s.env.Record(history.Event{Kind: history.LockFenced, Agent: t.guest.briefcase.Agent, Peer: from, Prior: t.ballot})
	s.env.Mark(markFenced)
	s.env.After(time.Duration(s.env.Rand().Int64N(int64(s.timeout/attemptsPerTimeout))), func() {
		s.resting = false
		s.review()
	})
}

// expireTerm ends a term that has lasted a time-out: its messages may have gone
// to servers that were down.
func (s *server) expireTerm() {
	if s.term != nil && s.ticks-s.term.began > ticksPerTimeout {
		s.term = nil
		s.env.Mark(markStalled)
	}
}
