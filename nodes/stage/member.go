package stage

import (
	"slices"

	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/nodes"
	"github.com/shakedown-testbed/shakedown/nodes/internal/place"
)

// phase is what a member is doing. In all but the first and the last it acts as the primary.
type phase uint8

const (
	following   phase = iota // it watches another member
	campaigning              // it has asked to take over
	executing                // it runs the stage
	polling                  // it has sent consensus_begin
	replicating              // it sends the next stage's members
	lingering                // it has sent them, and waits until enough have arrived
	crashed                  // it has crashed or left
)

// member is a site's part in one stage: the primary, a replica or a consensus
// agent. It stands for all of the site's seats there.
type member struct {
	*site
	charter
	phase phase
	key   string // of its record on disk

	// What a restart keeps.
	pledge
	briefcase *place.Packed // nil without a copy
	cargoKey  string
	tentative []int64 // its finished runs of the stage, not yet committed or undone

	// What it knows of the others.
	leader   nodes.ID        // who last acted as the primary
	sender   nodes.ID        // who sent it here as the primary
	failed   history.NodeSet // who has been suspected during the stage
	located  bool            // the replicas have arrived
	decision *outcome
	safe     bool // the next stage has enough copies

	attempt
	// firstTurn says that round zero is certain not to have been used here.
	firstTurn bool
	request   nodes.Request // of a launch
	drawn     bool          // the crash-chance option has picked it to crash

	waiting
}

func (s *site) add(c charter) *member {
	m := &member{site: s, charter: c, key: c.ID.key(memberPrefix), leader: c.Roster.Seats[0].Site, failed: s.detector.Suspected()}
	s.members[c.ID.Agent] = append(s.members[c.ID.Agent], m)
	return m
}

// join returns the member in one of this site's seats, and makes it if it is
// new. It returns nil if the member has crashed.
func (s *site) join(c charter, seat int) (m *member, isNew bool) {
	if s.find(c.ID) != nil {
		return s.live(c.ID), false
	}
	if !s.rules.durable {
		life := c.Roster.Seats[seat].Life
		if s.lost[c.ID] || s.lostFixed[c.ID.Agent] && seat >= s.holders ||
			life != 0 && life != s.detector.Incarnation(s.cfg.Self) {
			return nil, false
		}
	}
	m = s.add(c)
	m.firstTurn = true
	m.saveCharter()
	return m, true
}

// survives draws whether a member that has just joined is spared by the crash-chance option.
func (m *member) survives() bool {
	if m.crashChance > 0 && m.env.Rand().Float64() < m.crashChance {
		m.drawn = true
		m.crash()
	}
	return m.phase != crashed
}

// struck passes a mark, and reports whether the member crashed there.
func (m *member) struck(mark string) bool {
	if m.env.AgentMark(mark) {
		m.crash()
	}
	return m.phase == crashed
}

// crash is an agent failure: the member falls silent while its site goes on
// sending heartbeats. A durable one is read back from the disk after a time-out.
func (m *member) crash() {
	m.halt()
	m.phase = crashed
	e := m.event(history.MemberCrash)
	if e.Text = m.role(); m.drawn {
		e.Seq, m.drawn = 1, false
	}
	m.env.Record(e)
	if m.rules.durable {
		m.sync()
		m.after(m.timeout, m.revive)
		return
	}
	m.settle(0)
	m.lost[m.ID] = true
	if m.briefcase == nil && sitesOf(m.Roster.Fixed).Has(m.cfg.Self) {
		m.lostFixed[m.ID.Agent] = true
	}
	m.remove()
}

// settle commits the winner's work, if it was done here, and undoes all other.
func (m *member) settle(winner int64) {
	for _, run := range m.tentative {
		if run != winner {
			m.place.Undo(run)
			m.env.Mark(markUndone)
			continue
		}
		m.place.Commit(run)
		if m.phase != polling || m.Roster.votes(m.granted) <= m.k {
			m.env.Mark(markLate)
		}
	}
	m.tentative = nil
}

// leave ends the member's part in a stage that is over.
func (m *member) leave(winner int64) {
	m.halt()
	m.settle(winner)
	m.env.Mark(markReleasing)
	if m.phase == lingering {
		for _, voter := range m.voters() {
			m.env.Send(voter.Site, stageOver{Stage: m.ID, Winner: winner})
		}
	}
	m.phase = crashed
	m.erase()
	m.bury(m.ID, winner)
	m.remove()
	if m.request.Client != 0 {
		m.env.Send(m.request.Client, nodes.Reply{Seq: m.request.Seq, Outcome: history.OK})
	}
}

// remove takes the member off the site. The history knows of one hold for each
// agent and site, so it is told what is left.
func (m *member) remove() {
	name := m.ID.Agent
	all := m.members[name]
	wasNewest := all[len(all)-1] == m
	rest := slices.DeleteFunc(all, func(other *member) bool { return other == m })
	m.members[name] = rest
	switch {
	case len(rest) == 0:
		delete(m.members, name)
		m.env.Record(m.event(history.AgentRelease))
	case wasNewest:
		rest[len(rest)-1].announce()
	}
}

func (m *member) announce() {
	if m.ID.Step > 0 {
		e := m.event(history.AgentHold)
		e.Peer, e.Members, e.Text = m.Roster.Seats[0].Site, sitesOf(m.Roster.Seats), m.role()
		m.env.Record(e)
	}
}

func (m *member) event(kind history.EventKind) history.Event {
	return history.Event{Kind: kind, Agent: m.ID.Agent, Index: m.ID.Step, Hash: uint64(m.Source)}
}

func (m *member) role() string {
	switch {
	case m.briefcase == nil && m.ID.Step > 0:
		return "voter"
	case m.Roster.Seats[0].Site == m.cfg.Self:
		return "host"
	}
	return "replica"
}

// copyHolders returns the seats of the primary and the replicas, and voters those of the consensus agents.
func (m *member) copyHolders() []seat { return m.Roster.Seats[:min(m.holders, len(m.Roster.Seats))] }
func (m *member) voters() []seat      { return m.Roster.Seats[len(m.copyHolders()):] }

// halt stops whatever the member is doing.
func (m *member) halt() {
	m.stopWaiting()
	if m.run != nil {
		m.run.Abort()
		m.run = nil
	}
}
