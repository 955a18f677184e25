package marp

import (
	"slices"

	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/nodes"
)

// quorumRead is a read that waits to hear from a majority.
//
// Any version that a client has seen was accepted by a majority, so one of those
// who answer has it, committed or pending. A committed version needs no writing
// back, for the same reason. A pending one does, as it may or may not have been
// committed elsewhere: the read then rides with an agent, which settles that
// version at a majority before the read is executed.
type quorumRead struct {
	request  nodes.Request
	number   int64
	began    int // in ticks
	answered history.NodeSet
	pending  int64 // the highest version that any of them had pending
}

func (s *server) beginRead(q nodes.Request) {
	s.lastRead++
	s.reads = append(s.reads, &quorumRead{request: q, number: s.lastRead, began: s.ticks})
	s.sendTo(s.all, query{Read: s.lastRead, Version: s.replica.version})
}

func (s *server) onAnswer(from nodes.ID, m answer) {
	s.absorb(from, m.Newer)
	i := slices.IndexFunc(s.reads, func(r *quorumRead) bool { return r.number == m.Read })
	if i < 0 {
		return
	}
	r := s.reads[i]
	r.pending = max(r.pending, m.Pending)
	if r.answered |= history.SetOf(from); r.answered.Len() < s.majority {
		return
	}
	s.reads = slices.Delete(s.reads, i, i+1)
	if max(r.pending, s.replica.pending.Version) > s.replica.version {
		s.env.Mark(markWriteBack)
		s.carry(r.request)
		return
	}
	s.env.Send(r.request.Client, s.replica.read(r.request))
}

// expireReads forgets the reads that are a time-out old. Their clients send them again.
func (s *server) expireReads() {
	s.reads = slices.DeleteFunc(s.reads, func(r *quorumRead) bool { return s.ticks-r.began > ticksPerTimeout })
}
