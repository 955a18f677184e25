package marp

import (
	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/nodes"
)

// This file is a server's side of a winner's rounds (Algorithm 2), and how it
// catches up with versions that it missed.

// earlyUpdate is an UPDATE that has come before the version that it follows.
type earlyUpdate struct {
	from     nodes.ID
	proposal proposal
}

func (s *server) fenced(ballot int64) bool { return s.fences && ballot < s.replica.promised }

func (s *server) refuse(to nodes.ID, ballot int64) {
	s.env.Send(to, refusal{Ballot: ballot, Promised: s.replica.promised, Version: s.replica.version})
}

func (s *server) onCheck(from nodes.ID, m check) {
	if s.fenced(m.Ballot) {
		s.refuse(from, m.Ballot)
		return
	}
	s.replica.promise(m.Ballot)
	s.locks.ballot = max(s.locks.ballot, m.Ballot)
	s.env.Record(history.Event{Kind: history.VersionPromise, Prior: m.Ballot})
	s.env.Mark(markPromised)
	s.env.Send(from, checked{Ballot: m.Ballot, Newer: s.replica.since(m.Version), Pending: s.replica.pending})
}

// onUpdate accepts a version only on top of the one before. So a majority that
// has accepted a version can supply all earlier ones, whoever else is down.
func (s *server) onUpdate(from nodes.ID, p proposal) {
	switch {
	case s.fenced(p.Ballot) || p.Version <= s.replica.version:
		s.refuse(from, p.Ballot)
	case p.Version > s.replica.version+1:
		if s.early == nil || p.Ballot >= s.early.proposal.Ballot {
			s.early = &earlyUpdate{from, p}
		}
		s.catchUp(from, p.Version-1)
	default:
		s.replica.accept(p)
		s.env.Record(history.Event{Kind: history.VersionAccept, Index: p.Version, Prior: p.Ballot, Agent: s.locks.name(p.Batch.Agent)})
		s.env.Mark(markAccepted)
		s.env.Send(from, ack{Ballot: p.Ballot, Version: p.Version})
	}
}

func (s *server) onCommit(from nodes.ID, m commit) {
	if m.Version != s.replica.version+1 {
		s.catchUp(from, m.Version)
		return
	}
	s.replica.commit(m.Batch)
	s.advanced()
}

// catchUp asks a server that holds a version for it, if this one does not.
func (s *server) catchUp(from nodes.ID, version int64) {
	if version > s.replica.version && !s.fetching.Has(from) {
		s.fetching |= history.SetOf(from)
		s.env.Send(from, fetch{s.replica.version})
	}
}

func (s *server) onTransfer(from nodes.ID, m transfer) {
	s.fetching &^= history.SetOf(from)
	s.absorb(from, m)
	if s.early != nil && s.early.from == from {
		s.catchUp(from, s.early.proposal.Version-1)
	}
}

// absorb takes whatever is new in a transfer.
func (s *server) absorb(from nodes.ID, m transfer) {
	missing := int(m.Version - s.replica.version)
	switch {
	case missing <= 0:
		return
	case m.Snapshot != nil:
		s.replica.install(from, m)
		s.env.Mark(markSnapshot)
	case missing <= len(m.Batches):
		for _, b := range m.Batches[len(m.Batches)-missing:] {
			s.replica.commit(b)
		}
		s.env.Mark(markLog)
	default:
		return // an answer to an earlier life, which was further on
	}
	s.advanced()
}

// advanced does all that was waiting for a newer version.
func (s *server) advanced() {
	s.env.Mark(markApplied)
	s.answerCarried()
	if e := s.early; e != nil && e.proposal.Version <= s.replica.version+1 {
		s.early = nil
		s.onUpdate(e.from, e.proposal)
	}
	s.review()
}
