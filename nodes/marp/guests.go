package marp

import (
	"slices"
	"time"

	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/nodes"
	"github.com/shakedown-testbed/shakedown/nodes/agent"
	"github.com/shakedown-testbed/shakedown/nodes/internal/place"
)

// attemptsPerTimeout sets how long an agent waits for one welcome.
const attemptsPerTimeout = 8

// guest is an agent on this server. It lives in memory, and dies with its host.
type guest struct {
	id        agentID
	briefcase place.Packed // as it arrived
	visited   history.NodeSet
	leaving   *departure
	stopped   bool // its trip is over
	gone      bool
}

// departure is a guest's attempt to reach its next server.
type departure struct {
	briefcase place.Packed
	since     time.Duration
	attempts  int
	timer     nodes.Timer
}

func (s *server) standing(g *guest) standing {
	return standing{table: &s.locks.table, agent: g.id, visited: g.visited, stopped: g.stopped, all: s.all, reachable: s.reachable()}
}

func (s *server) onMigration(m migration) {
	if s.locks.done.has(m.Agent) {
		s.recordEnd(m.Briefcase, "dismissed") // it was given up for dead on the way
		return
	}
	s.locks.join(m.Agent)
	s.admit(m.Agent, m.Briefcase)
}

// admit runs an agent that has joined the locking list.
func (s *server) admit(id agentID, briefcase place.Packed) {
	g := &guest{id: id, briefcase: briefcase}
	s.guests = append(s.guests, g)
	s.locks.know(id, briefcase.Agent)
	hold := briefcase.Event(history.AgentHold)
	hold.Peer, hold.Members, hold.Text = s.cfg.Self, history.SetOf(s.cfg.Self), "host"
	s.env.Record(hold)
	s.env.Record(history.Event{Kind: history.LockQueue, Agent: briefcase.Agent})
	if !s.crashed(g, markArrived) {
		s.run(g, place.Job{Briefcase: briefcase})
	}
}

func (s *server) run(g *guest, job place.Job) {
	job.Quiet = true
	job.Done = func(result place.Result) {
		if result.Crash != nil {
			panic(result.Crash) // the actions are this package's own
		}
		switch {
		case s.crashed(g, markVisited):
		case result.Op == agent.OpMove:
			g.leaving = &departure{briefcase: result.Next, since: s.env.Now()}
			s.knock(g)
		default:
			g.stopped = true
		}
		s.review()
		if g.stopped && !g.gone && !s.holdsLock(g) {
			s.env.Mark(markWaiting)
		}
	}
	s.place.Start(job)
}

// crashed passes a mark at which the guest may be crashed. Its host then forgets
// it and tells nobody, so it stays in the lists like an agent that died with its host.
func (s *server) crashed(g *guest, mark string) bool {
	if !s.env.AgentMark(mark) {
		return false
	}
	e := g.briefcase.Event(history.ActionCrash)
	e.Text = history.InjectedCrash
	s.env.Record(e)
	s.release(g)
	return true
}

// knock makes the next attempt to reach a server, or skips it for good.
func (s *server) knock(g *guest) {
	d := g.leaving
	next := d.briefcase.Host
	if d.attempts < s.attempts && s.reachable().Has(next) {
		d.attempts++
		s.env.Send(next, knock{g.id})
		d.timer = s.env.After(s.timeout/attemptsPerTimeout, func() { s.knock(g) })
		return
	}
	if d.attempts > 0 {
		s.routes.measure(next, s.env.Now()-d.since)
	}
	g.leaving = nil
	s.env.Record(history.Event{Kind: history.LockSkip, Agent: g.briefcase.Agent, Peer: next})
	s.env.Mark(markSkipped)
	s.run(g, place.Job{Briefcase: d.briefcase, Failure: "the server does not answer"})
}

func (s *server) onWelcome(from nodes.ID, m welcome) {
	i := slices.IndexFunc(s.guests, func(g *guest) bool { return g.id == m.Agent })
	if i < 0 || s.guests[i].leaving == nil || s.guests[i].leaving.briefcase.Host != from {
		return
	}
	g, d := s.guests[i], s.guests[i].leaving
	d.timer.Stop()
	s.routes.measure(from, s.env.Now()-d.since)
	move := d.briefcase.Event(history.AgentMove)
	move.Peer, move.Members, move.Text = from, history.SetOf(from), string(agent.OpMove)
	s.env.Record(move)
	s.release(g)
	s.env.Send(from, migration{Agent: g.id, Briefcase: d.briefcase})
	s.env.Mark(markSent)
}

// consider lets a guest whose trip is over act on what its host now knows.
func (s *server) consider(g *guest) {
	switch {
	case s.locks.done.has(g.id):
		s.dispose(g, "dismissed")
	case s.holdsLock(g):
		s.resume()
	default:
		s.contend(g)
	}
}

// contend has a guest take the lock, wait for it or give up.
func (s *server) contend(g *guest) {
	st := s.standing(g)
	switch how := s.wins(st); {
	case st.evicted(), how == "" && g.visited.Len() < s.majority:
		// An agent makes one trip. Its home sends the requests out again.
		s.locks.done = s.locks.done.with(g.id)
		s.dispose(g, "withdrew")
		s.env.Mark(markWithdrew)
		s.announce()
	case how != "" && s.term == nil && !s.resting:
		s.claim(g, how)
	}
}

func (s *server) dispose(g *guest, why string) {
	s.recordEnd(g.briefcase, why)
	s.release(g)
}

func (s *server) recordEnd(briefcase place.Packed, why string) {
	e := briefcase.Event(history.AgentEnd)
	e.Index++
	e.Text = why
	s.env.Record(e)
}

func (s *server) release(g *guest) {
	if s.holdsLock(g) {
		s.term = nil
	}
	g.gone = true
	s.guests = slices.DeleteFunc(s.guests, func(other *guest) bool { return other == g })
	s.env.Record(g.briefcase.Event(history.AgentRelease))
}
