package marp

import (
	"slices"

	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/nodes"
)

// desk holds the requests that this server has taken on and not answered, at
// most one for each client. It lives in memory: after a kill, clients send again.
type desk struct {
	tickets []ticket // oldest first
	timer   nodes.Timer
}

type ticket struct {
	request nodes.Request
	carrier agentID // zero while it waits for an agent
	due     bool    // it has waited long enough for a batch to fill
}

func (s *server) onRequest(q nodes.Request) {
	switch {
	case q.Call.F == history.Inspect:
		s.env.Send(q.Client, nodes.Reply{Seq: q.Seq, Outcome: history.OK, Result: s.replica.state.Inspect()})
	case q.Call.F != history.Read:
		s.carry(q)
	case s.quorumReads:
		s.beginRead(q)
	default:
		s.env.Record(history.Event{Kind: history.LocalRead, Client: q.Client, Seq: q.Seq, Index: s.replica.updates})
		s.env.Send(q.Client, s.replica.read(q))
	}
}

// carry has an agent take a request along.
func (s *server) carry(q nodes.Request) {
	if !s.replica.replies.Fresh(q.Client, q.Seq) {
		if s.replySaved(q) {
			s.env.Mark(markSaved)
		}
		return
	}
	d := &s.desk
	if i := slices.IndexFunc(d.tickets, func(t ticket) bool { return t.request.Client == q.Client }); i >= 0 {
		if d.tickets[i].request.Seq >= q.Seq {
			return
		}
		d.tickets = slices.Delete(d.tickets, i, i+1)
	}
	d.tickets = append(d.tickets, ticket{request: q})
	s.env.Mark(markReceived)
	if d.timer == nil {
		d.timer = s.env.After(s.period, s.endPeriod)
	}
	s.dispatch()
}

func (s *server) endPeriod() {
	s.desk.timer = nil
	for i := range s.desk.tickets {
		s.desk.tickets[i].due = true
	}
	s.dispatch()
}

// dispatch sends off an agent for each batch that is full or due. A server that
// hears no majority sends none: they could only stand in the way of others.
func (s *server) dispatch() {
	for s.batchReady() && s.locks.underWay() < s.agents && s.reachable().Len() >= s.majority {
		id := s.locks.launch()
		var requests []nodes.Request
		for i := range s.desk.tickets {
			if t := &s.desk.tickets[i]; t.carrier == 0 && len(requests) < s.batch {
				t.carrier, requests = id, append(requests, t.request)
			}
		}
		briefcase := newBriefcase(id, s.cfg, requests)
		launch := briefcase.Event(history.AgentLaunch)
		launch.Client, launch.Seq = requests[0].Client, requests[0].Seq
		s.env.Record(launch)
		s.admit(id, briefcase)
	}
}

func (s *server) batchReady() bool {
	waiting := 0
	for i := range s.desk.tickets {
		if t := &s.desk.tickets[i]; t.carrier == 0 {
			if waiting++; t.due || waiting == s.batch {
				return true
			}
		}
	}
	return false
}

// takeBack frees the requests whose agent is lost, or ended without committing
// them. If it commits them after all, the second copies are passed over.
func (s *server) takeBack() {
	for i := range s.desk.tickets {
		if t := &s.desk.tickets[i]; t.carrier != 0 && (s.locks.done.has(t.carrier) || s.locks.lost(t.carrier)) {
			t.carrier, t.due = 0, true
			s.env.Mark(markReplaced)
		}
	}
}

// answerCarried answers the requests that are now in the copy, whoever carried them.
func (s *server) answerCarried() {
	s.desk.tickets = slices.DeleteFunc(s.desk.tickets, func(t ticket) bool {
		if s.replica.replies.Fresh(t.request.Client, t.request.Seq) {
			return false
		}
		if s.replySaved(t.request) {
			s.env.Mark(markReplied)
		}
		return true
	})
}

// replySaved sends the saved reply to a request, unless its client has moved on.
func (s *server) replySaved(q nodes.Request) (sent bool) {
	saved := s.replica.replies.Latest(q.Client)
	if saved == nil || saved.Seq != q.Seq {
		return false
	}
	s.env.Send(q.Client, saved.Effect.Reply(q.Seq))
	return true
}
