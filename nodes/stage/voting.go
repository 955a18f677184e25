package stage

import (
	"slices"

	"github.com/shakedown-testbed/shakedown/nodes"
)

// pledge is what a member has told others. It is on disk before they hear of it.
type pledge struct {
	promised ballot // the highest that it has backed
	vote     vote
}

// voter returns the member that is to answer a ballot, or nil if there is none.
// A vote needs no copy, so a consensus agent joins a stage when it is first
// asked. So does a durable replica whose copy is late or lost.
func (s *site) voter(from nodes.ID, c charter) *member {
	if s.answerIfOver(from, c.ID) {
		return nil
	}
	seat := c.Roster.lastSeat(s.cfg.Self) // a consensus agent does not wait for a replica that shares its site
	if seat < s.holders && !s.rules.durable {
		return s.live(c.ID)
	}
	m, isNew := s.join(c, seat)
	if isNew {
		m.announce()
		if !m.survives() {
			return nil
		}
		m.follow(from)
	}
	return m
}

// promise answers a takeOver. Having backed it, the member refuses all lower
// ballots, so the vote that it reports is its last in any of them.
func (m *member) promise(from nodes.ID, b ballot) {
	if m.pledgeTo(from, b, nil) {
		m.env.Send(from, takeOverAck{Stage: m.ID, Ballot: b, Vote: m.vote})
		if from != m.cfg.Self {
			m.env.Mark(markPromised)
		}
	}
}

// cast answers a consensus_begin.
func (m *member) cast(from nodes.ID, v vote) {
	if m.pledgeTo(from, v.Ballot, &v) {
		m.env.Send(from, consensusAck{Stage: m.ID, Ballot: v.Ballot})
		if from != m.cfg.Self {
			m.env.Mark(markVoted)
		}
	}
}

// pledgeTo backs a ballot, with a vote if there is one, or else sends consensus_nak.
func (m *member) pledgeTo(from nodes.ID, b ballot, v *vote) bool {
	var run int64
	if v != nil {
		run = v.Outcome.Run
	}
	if !m.rules.grants(m.pledge, b, run) {
		m.env.Send(from, consensusNak{Stage: m.ID, Ballot: b, Promised: m.promised})
		return false
	}
	m.promised = b
	if v != nil {
		m.vote = *v
	}
	m.savePledge()
	if m.phase == following {
		m.follow(from)
	}
	return true
}

// confirmed handles consensus_confirm. The member stays, in case the sender
// fails before the next stage is safe.
func (m *member) confirmed(from nodes.ID, o outcome) {
	if m.phase == replicating || m.phase == lingering {
		return
	}
	if o.last() {
		m.leave(o.Run)
		return
	}
	m.halt()
	m.settle(o.Run)
	if m.rules.carry {
		m.decision = &o
	}
	m.firstTurn = false
	m.follow(from)
}

// sendTo sends a message to each of the seats that is not on this site, and passes a mark after each.
func (m *member) sendTo(seats []seat, message nodes.Message, mark string) {
	for _, s := range seats {
		if s.Site != m.cfg.Self {
			m.env.Send(s.Site, message)
			if mark != "" {
				m.env.Mark(mark)
			}
		}
	}
}

// reachable returns the seats whose sites are not suspected. Only these are
// sent anything a second time, so that a partition does not pile messages up.
func (m *member) reachable() []seat {
	return slices.DeleteFunc(slices.Clone(m.Roster.Seats), func(s seat) bool { return m.detector.Suspected().Has(s.Site) })
}
