package stage

import (
	"time"

	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/nodes"
)

// follow makes the member wait for a leader that may have a stage to run and
// to replicate.
func (m *member) follow(leader nodes.ID) { m.watch(leader, m.stageTime+m.moves(m.holders)) }

// watch gives a leader the time that it should need, a time-out, and a turn for
// each replica up to this one. The first primary, once it has lost its turn, comes last.
func (m *member) watch(leader nodes.ID, needs time.Duration) {
	if leader != m.leader {
		// Only a new suspicion counts against it, or two members that cannot
		// hear each other would outbid each other without a pause.
		m.failed &^= history.SetOf(leader)
	}
	m.phase, m.leader = following, leader
	place := m.Roster.rank(m.cfg.Self)
	if place == 0 {
		place = m.holders
	}
	m.after(needs+m.timeout+m.turns(place), m.overdue)
}

// overdue is called when the leader's time is up. A member without a copy
// cannot take over, but it may have missed the end of the stage.
func (m *member) overdue() {
	if m.briefcase == nil {
		m.inquire()
		m.after(m.timeout, m.overdue)
		return
	}
	m.env.Mark(markOverdue)
	m.stepUp()
}

// inquire asks whether the stage is over, in case the member has missed its end.
func (m *member) inquire() { m.sendTo(m.reachable(), inquiry{Stage: m.ID}, "") }

// stepUpIfNext spares a replica the wait if the leader and all of higher priority have failed.
func (m *member) stepUpIfNext() {
	if m.phase != following || m.briefcase == nil || !m.failed.Has(m.leader) {
		return
	}
	if sitesOf(m.Roster.Seats[:m.Roster.rank(m.cfg.Self)])&^m.failed == 0 {
		m.env.Mark(markSuspected)
		m.stepUp()
	}
}

// stepUp takes the stage over.
func (m *member) stepUp() {
	e := m.event(history.AgentMove)
	e.Peer, e.Members, e.Text = m.cfg.Self, sitesOf(m.Roster.Seats), "take-over"
	m.env.Record(e)
	m.located, m.firstTurn = true, false
	if m.decision != nil {
		m.env.Mark(markResumed)
		m.replicate()
		return
	}
	// Its own promise goes to disk first, so it never uses a ballot twice.
	m.open(campaigning, ballot{Round: max(m.promised.Round, m.rival.Round) + 1, Site: m.cfg.Self})
	m.question = takeOver{Stage: m.charter, Ballot: m.ballot}
	m.promise(m.cfg.Self, m.ballot)
	m.sendTo(m.Roster.Seats, m.question, "")
	m.after(m.timeout, m.askAgain)
	m.env.Mark(markTakeOver)
}

// backed handles a takeOverAck. If an outcome has had a majority, one of any
// other majority has voted for it, and no higher ballot was about another. So
// the latest vote among the backers is the only outcome that may have won.
func (m *member) backed(from nodes.ID, ack takeOverAck) {
	if m.phase != campaigning || ack.Ballot != m.ballot {
		return
	}
	if m.latest.Ballot.less(ack.Vote.Ballot) {
		m.latest = ack.Vote
	}
	if m.granted |= history.SetOf(from); m.Roster.votes(m.granted) <= m.k || m.struck(markElected) {
		return
	}
	m.recordBackers(byPromise)
	switch {
	case m.rules.carry && m.latest.Outcome.Run != 0:
		m.env.Mark(markAdopted)
		m.poll(m.latest.Outcome)
	case m.own.Run != 0:
		// Otherwise members would take turns for ever at a stage that outlasts their patience.
		m.poll(m.own)
	default:
		m.env.Mark(markRerun)
		m.execute()
	}
}
