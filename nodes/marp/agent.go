package marp

import (
	"slices"

	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/nodes"
	"github.com/shakedown-testbed/shakedown/nodes/agent"
	"github.com/shakedown-testbed/shakedown/nodes/internal/pack"
	"github.com/shakedown-testbed/shakedown/nodes/internal/place"
)

// This file is the travelling part of Algorithm 1. The briefcase holds the
// un-visited servers list (USL) as its Host, the request list (RL) as its Cargo,
// and the rest in two folders. Each server binds the actions to itself: that is
// how an agent reaches the stationary process where it lands.
const (
	visitAction = "marp.visit"
	skipAction  = "marp.skip" // the recovery of a visit that could not begin

	tableFolder   = "table"   // LT and UAL, packed
	visitedFolder = "visited" // a set of servers
)

// An agent has only ever its next visit before it. Nothing changes these lists.
var visitNext, skipNext = []string{visitAction}, []string{skipAction}

// newBriefcase returns the briefcase of an agent that begins at its home.
func newBriefcase(id agentID, cfg nodes.Config, requests []nodes.Request) place.Packed {
	hosts := slices.AppendSeq(make([]nodes.ID, 0, cfg.Nodes), cfg.Peers().All())
	first := place.Pack(&agent.Briefcase{ID: id.String(), Version: 1, Host: hosts, Cargo: packRequests(requests)})
	first.Host, first.Action = cfg.Self, visitAction
	return first
}

// visit leaves the agent's locking information at the server, which has already
// put the agent in its list.
func (s *server) visit(c agent.Context) agent.Next {
	b := c.Briefcase()
	visited, _ := b.Folders[visitedFolder].AsInt()
	b.Folders[visitedFolder] = history.Int(visited | int64(history.SetOf(c.Here())))
	if packed, carried := b.Folders[tableFolder].AsText(); carried {
		r := pack.NewReader([]byte(packed))
		s.locks.merge(r)
		mustEnd(r, "locking table")
	}
	return agent.Work(s.visitTime, s.onVisited)
}

// onward takes up all that the server knows, and moves to the cheapest server
// not yet tried. An agent with no reason to go on ends its trip, and stays here
// as a guest that waits for the lock or uses it.
func (s *server) onward(c agent.Context) agent.Next {
	b := c.Briefcase()
	g := s.guests[slices.IndexFunc(s.guests, func(g *guest) bool { return g.briefcase.Agent == b.ID })]
	visited, _ := b.Folders[visitedFolder].AsInt()
	g.visited = history.NodeSet(visited)
	if st := s.standing(g); len(b.Host) == 0 || st.done.has(g.id) || st.evicted() || s.wins(st) != "" {
		clear(b.Folders)
		return agent.Exit()
	}
	b.Folders[tableFolder] = history.Text(s.locks.packed())
	s.routes.sort(b.Host, s.reachable())
	b.Code, b.Recovery = visitNext, skipNext
	return agent.Move()
}

func packRequests(requests []nodes.Request) []byte {
	b := make([]byte, 0, 32*len(requests))
	for _, q := range requests {
		b = pack.Int(pack.Int(pack.Int(b, int64(q.Client)), int64(q.Seq)), int64(q.Floor))
		b = pack.Value(pack.Text(pack.Text(b, q.Call.F), q.Call.Key), q.Call.Arg)
	}
	return b
}

// function spares every replica an allocation for each update.
func function(name []byte) string {
	for _, f := range [...]string{history.Write, history.CAS, history.Append} {
		if string(name) == f {
			return f
		}
	}
	return string(name)
}

func unpackRequest(r *pack.Reader) nodes.Request {
	return nodes.Request{
		Client: nodes.ID(r.Int()), Seq: int32(r.Int()), Floor: int32(r.Int()),
		Call: history.Call{F: function(r.Bytes()), Key: r.Text(), Arg: r.Value()},
	}
}
