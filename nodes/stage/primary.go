package stage

import (
	"bytes"

	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/nodes"
	"github.com/shakedown-testbed/shakedown/nodes/agent"
	"github.com/shakedown-testbed/shakedown/nodes/internal/place"
)

// attempt is a member's state as the primary.
type attempt struct {
	ballot           ballot
	question         nodes.Message // the takeOver or consensusBegin that is open
	granted, refused history.NodeSet
	rival            ballot // the highest that a refusal has named
	latest           vote   // the latest that a backer has reported

	run      *place.Run
	own      outcome // of its finished run
	proposal outcome
}

// open begins a ballot.
func (m *member) open(p phase, b ballot) {
	m.phase, m.ballot, m.leader = p, b, m.cfg.Self
	m.granted, m.refused, m.latest = 0, 0, vote{}
	m.failed = m.detector.Suspected()
	m.env.Record(history.Event{Kind: history.Lead})
}

// begin starts the first primary. No ballot is below round zero, so it has nobody to ask.
func (m *member) begin() {
	m.firstTurn = false
	m.open(executing, ballot{Site: m.cfg.Self})
	m.execute()
}

// execute is the task execution step. Its work stays tentative until the stage is decided.
func (m *member) execute() {
	m.stopWaiting()
	m.phase = executing
	m.run = m.place.Start(place.Job{
		Briefcase: *m.briefcase, Tentative: true, BeginMark: markActionBegin, EndMark: markActionEnd, Done: m.executed,
	})
}

func (m *member) executed(r place.Result) {
	m.run = nil
	if r.Crash != nil {
		m.crash()
		return
	}
	m.tentative = append(m.tentative, r.Run)
	m.own = outcome{Run: r.Run, Exit: r.Op == agent.OpExit}
	if !m.own.Exit {
		m.own.Next = append(m.own.Next, m.successor(r.Next, m.Roster.Fixed))
	}
	if r.Child != nil {
		m.own.Next = append(m.own.Next, m.successor(*r.Child, nil))
	}
	if m.scheme == asynchronous {
		m.awaitOwnReplicas(func() { m.poll(m.own) })
		return
	}
	m.poll(m.own)
}

func (m *member) successor(b place.Packed, fixed []seat) successor {
	same := bytes.Equal(b.Cargo, m.briefcase.Cargo)
	if same {
		b.Cargo = nil
	}
	return successor{Roster: m.draft(b.Host, fixed), Briefcase: b, SameCargo: same}
}

// awaitOwnReplicas goes on once the stage's replicas have arrived, or word of them will not come.
func (m *member) awaitOwnReplicas(then func()) {
	m.await(m.moves(m.holders)+m.timeout, func() bool { return m.located || m.failed.Has(m.sender) }, func() {
		m.located = true // once is enough to wait
		then()
	})
}

// poll is the consensus step.
func (m *member) poll(o outcome) {
	m.phase, m.proposal, m.granted = polling, o, 0
	v := vote{Ballot: m.ballot, Outcome: m.rules.told(o)}
	m.question = consensusBegin{Stage: m.charter, Vote: v}
	m.cast(m.cfg.Self, v)
	if m.scheme != lazy || m.ballot.Round > 0 {
		m.sendTo(m.Roster.Seats, m.question, markBeginSent)
		m.after(m.timeout, m.askAgain)
		return
	}
	m.sendTo(m.voters(), m.question, markBeginSent)
	voterLost := func() bool { return m.refused != 0 || sitesOf(m.voters())&m.failed != 0 }
	m.await(m.timeout, voterLost, func() { m.awaitOwnReplicas(m.askStandIns) })
}

// askStandIns turns to the replicas for the votes that consensus agents have not given.
func (m *member) askStandIns() {
	m.env.Mark(markStandIn)
	m.sendTo(m.copyHolders(), m.question, markBeginSent)
	m.after(m.timeout, m.askAgain)
}

// askAgain follows a time-out without a majority. A site that was down has missed the question.
func (m *member) askAgain() {
	switch {
	case m.refused == 0:
		for _, s := range m.reachable() {
			if !m.granted.Has(s.Site) {
				m.env.Send(s.Site, m.question)
			}
		}
		m.after(m.timeout, m.askAgain)
	case m.rivalIsGone():
		m.env.Mark(markOutbid)
		m.stepUp()
	default:
		m.giveUp()
	}
}

// rivalIsGone reports whether the member was refused in favour of one that is
// not worth waiting for. It still lets a time-out pass before it outbids that
// one, which may be alive and merely out of its hearing.
func (m *member) rivalIsGone() bool {
	return m.rules.carry && m.detector.Suspected().Has(m.rival.Site)
}

func (m *member) acked(from nodes.ID, b ballot) {
	if m.phase != polling || b != m.ballot {
		return
	}
	if m.granted |= history.SetOf(from); m.Roster.votes(m.granted) <= m.k || m.struck(markWon) {
		return
	}
	decision := m.proposal
	m.decision = &decision
	m.recordBackers(byVote)
	m.settle(decision.Run)
	if decision.Exit {
		m.env.Record(history.Event{Kind: history.AgentEnd, Agent: m.ID.Agent, Index: m.ID.Step + 1, Hash: uint64(decision.Run)})
	}
	if !m.struck(markCommitted) {
		m.replicate()
	}
}

func (m *member) refusedBy(from nodes.ID, nak consensusNak) {
	if m.phase != campaigning && m.phase != polling || nak.Ballot != m.ballot {
		return
	}
	if m.rival.less(nak.Promised) {
		m.rival = nak.Promised
	}
	if m.refused |= history.SetOf(from); m.Roster.votes(m.refused) > m.k && !m.rivalIsGone() {
		m.giveUp()
		return
	}
	m.recheck()
}

// giveUp yields to a rival. If ballots carry outcomes, the rival may yet adopt
// this member's, so its work cannot be undone before the stage is decided.
func (m *member) giveUp() {
	m.env.Mark(markRefused)
	if !m.rules.carry {
		m.settle(0)
		m.own = outcome{}
	}
	m.follow(m.rival.Site)
}
