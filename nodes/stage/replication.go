package stage

import (
	"github.com/shakedown-testbed/shakedown/history"
)

// replicate is the replication step, in which the three schemes differ most.
// Any number of members may carry it out, since all send the same decision.
func (m *member) replicate() {
	m.stopWaiting()
	m.phase, m.leader = replicating, m.cfg.Self
	m.failed = m.failed&history.SetOf(m.sender) | m.detector.Suspected()
	for _, next := range m.decision.Next {
		e := next.Briefcase.Event(history.AgentMove)
		e.Peer, e.Members, e.Text = next.Briefcase.Host, sitesOf(next.Roster.Seats), m.how(next)
		m.env.Record(e)
	}
	switch m.scheme {
	case synchronous:
		m.confirm()
		m.sendCopies(1, m.holders, func() { m.awaitNextReplicas(m.movePrimary) })
	case asynchronous:
		m.confirm()
		m.sendCopies(0, m.holders, func() { m.awaitNextReplicas(m.introduce) })
	case lazy:
		m.sendCopies(0, 1, func() {
			m.awaitOwnReplicas(func() {
				m.confirm()
				m.sendCopies(1, m.holders, func() { m.awaitNextReplicas(m.introduce) })
			})
		})
	}
}

func (m *member) how(next successor) string {
	switch {
	case next.Briefcase.Agent != m.ID.Agent:
		return "spawn"
	case next.Briefcase.Host == m.cfg.Self:
		return "checkpoint"
	}
	return "move"
}

func (m *member) confirm() {
	m.sendTo(m.copyHolders(), consensusConfirm{Stage: m.ID, Outcome: m.rules.told(*m.decision)}, markConfirmSent)
}

// sendCopies copies the agent for the seats from first up to end, one migration
// after the other, and then goes on.
func (m *member) sendCopies(first, end int, then func()) {
	if first >= end || m.decision.last() {
		then()
		return
	}
	m.after(m.moveTime, func() {
		for branch := range m.decision.Next {
			m.sendCopy(m.migration(branch, first))
			m.env.Mark(markCopied)
		}
		if first == 0 {
			m.env.Mark(markPrimarySent)
		}
		m.sendCopies(first+1, end, then)
	})
}

func (m *member) sendCopy(msg migration) {
	m.env.Spend(m.copyCost(msg.Briefcase.Size()))
	m.dispatch(msg)
}

func (m *member) dispatch(msg migration) { m.env.Send(msg.Stage.Roster.Seats[msg.Seat].Site, msg) }

func (m *member) migration(branch, seat int) migration {
	next := m.decision.Next[branch]
	msg := migration{Stage: next.charter(), Seat: seat, Receipt: m.receipt(branch), Located: m.scheme == synchronous}
	if seat < m.holders {
		msg.Briefcase = next.Briefcase
		if next.SameCargo {
			msg.Briefcase.Cargo = m.briefcase.Cargo
		}
	}
	return msg
}

func (m *member) receipt(branch int) receipt {
	return receipt{
		Stage: m.ID, Winner: m.decision.Run, Holders: sitesOf(m.copyHolders()),
		Branch: branch, Branches: len(m.decision.Next),
	}
}

// awaitNextReplicas goes on once each of the next stage's replicas has arrived or is suspected.
func (m *member) awaitNextReplicas(then func()) { m.await(m.timeout, m.replicasArrived, then) }

func (m *member) replicasArrived() bool {
	for branch, next := range m.decision.Next {
		for i := 1; i < m.holders; i++ {
			if !m.arrivals[m.ID].has(branch, i) && !m.failed.Has(next.Roster.Seats[i].Site) {
				return false
			}
		}
	}
	return true
}

// movePrimary ends a synchronous replication: the primary itself moves, which takes no copy.
func (m *member) movePrimary() {
	if m.decision.last() {
		m.linger()
		return
	}
	m.after(m.moveTime, func() {
		for branch := range m.decision.Next {
			m.dispatch(m.migration(branch, 0))
			m.env.Mark(markPrimarySent)
		}
		m.linger()
	})
}

// introduce ends any other replication: it tells the next primary of its replicas.
func (m *member) introduce() {
	for branch, next := range m.decision.Next {
		m.env.Send(next.Briefcase.Host, replicasLocated{Stage: next.charter().ID})
		for i := m.holders; m.rules.votersMigrate && i < len(next.Roster.Seats); i++ {
			m.dispatch(m.migration(branch, i))
		}
	}
	m.linger()
}

func (m *member) linger() {
	m.env.Mark(markReplicated)
	m.phase = lingering
	if m.safe || m.decision.last() {
		m.leave(m.decision.Run)
		return
	}
	m.after(m.timeout, m.resend)
}

// resend sends again the copies that have not arrived. A seat may be down for
// good, so it also asks the others whether their stage is over by now.
func (m *member) resend() {
	for branch, next := range m.decision.Next {
		for i, s := range next.Roster.Seats[:m.holders] {
			switch {
			case m.detector.Suspected().Has(s.Site):
			case m.arrivals[m.ID].has(branch, i):
				m.env.Send(s.Site, rollCall{Stage: next.charter().ID, Receipt: m.receipt(branch)})
			default:
				msg := m.migration(branch, i)
				msg.Located = true
				m.sendCopy(msg)
				m.env.Mark(markResent)
			}
		}
	}
	m.after(m.timeout, m.resend)
}
