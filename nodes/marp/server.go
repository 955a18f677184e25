package marp

import (
	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/nodes"
	"github.com/shakedown-testbed/shakedown/nodes/agent"
	"github.com/shakedown-testbed/shakedown/nodes/internal/detect"
	"github.com/shakedown-testbed/shakedown/nodes/internal/place"
)

// ticksPerTimeout is how often a server sends its status in one time-out.
// Time-outs are counted in ticks, so that neither a pause nor a clock that jumps
// makes them all run out at once.
const ticksPerTimeout = 4

// server is one replicated server, and the host of the agents that are on it.
type server struct {
	settings
	cfg       nodes.Config
	env       nodes.Env
	detector  *detect.Detector
	place     *place.Place
	routes    routes
	ticks     int
	onVisited agent.Action // onward, made once

	locks   *locks
	replica *replica

	guests  []*guest
	term    *term // of the guest that holds the lock, if one does
	resting bool  // a winner was fenced a moment ago

	desk     desk
	reads    []*quorumRead
	lastRead int64

	fetching history.NodeSet // asked for a transfer in this tick, and yet to answer
	early    *earlyUpdate
}

// Start implements nodes.Node.
func (s *server) Start(env nodes.Env) {
	s.env = env
	s.detector = detect.Start(env, s.cfg, s)
	s.onVisited = s.onward
	s.place = place.Open(env, s.cfg, agent.Library{visitAction: s.visit, skipAction: s.onward})
	s.routes = newRoutes(s.cfg, s.timeout)
	s.locks = openLocks(env, s.cfg)
	s.replica = openReplica(env, s.cfg.Workload, s.locks)
	// An answer to a query of an earlier life must match no read of this one.
	s.lastRead = s.detector.Incarnation(s.cfg.Self) << 32
	s.tick()
}

// Receive implements nodes.Node.
func (s *server) Receive(from nodes.ID, m nodes.Message) {
	if s.detector.Receive(from, m) {
		return
	}
	switch m := m.(type) {
	case nodes.Request:
		s.onRequest(m)
	case status:
		s.onStatus(from, m)
	case knock:
		s.env.Send(from, welcome(m))
		s.env.Mark(markWelcomed)
	case welcome:
		s.onWelcome(from, m)
	case migration:
		s.onMigration(m)
	case check:
		s.onCheck(from, m)
	case checked:
		s.onChecked(from, m)
	case update:
		s.onUpdate(from, m.Proposal)
	case ack:
		s.onAck(from, m)
	case refusal:
		s.onRefusal(from, m)
	case commit:
		s.onCommit(from, m)
	case fetch:
		s.env.Send(from, s.replica.since(m.Version))
	case transfer:
		s.onTransfer(from, m)
	case query:
		s.env.Send(from, answer{Read: m.Read, Newer: s.replica.since(m.Version), Pending: s.replica.pending.Version})
	case answer:
		s.onAnswer(from, m)
	}
}

// Suspect implements detect.Listener. The next status has the guests think again.
func (s *server) Suspect(nodes.ID, int64) {}

// Trust implements detect.Listener.
func (s *server) Trust(nodes.ID, int64) {}

func (s *server) reachable() history.NodeSet { return s.all &^ s.detector.Suspected() }

func (s *server) sendTo(servers history.NodeSet, m nodes.Message) {
	for id := range servers.All() {
		s.env.Send(id, m)
	}
}

func (s *server) tick() {
	s.env.After(s.timeout/ticksPerTimeout, s.tick)
	s.ticks++
	s.fetching = 0
	s.locks.age()
	if s.evicts {
		s.locks.evictLost()
	}
	s.takeBack()
	s.expireTerm()
	s.expireReads()
	s.announce()
}

// announce sends the server's status to all, itself included.
func (s *server) announce() {
	m := status{Version: s.replica.version, Done: s.locks.done}
	if s.evicts {
		m.List = s.locks.own()
	}
	for _, g := range s.guests {
		m.Guests = append(m.Guests, g.id)
	}
	s.sendTo(s.all, m)
}

func (s *server) onStatus(from nodes.ID, m status) {
	s.locks.vouch(m.Guests)
	s.locks.done = s.locks.done.union(m.Done)
	s.locks.learn(from, m.List)
	s.catchUp(from, m.Version)
	s.review()
}

// review acts on whatever has changed in the locking information or the copy.
func (s *server) review() {
	s.locks.prune()
	for i := 0; i < len(s.guests); {
		g := s.guests[i]
		if g.stopped {
			s.consider(g)
		}
		if !g.gone {
			i++
		}
	}
	s.dispatch()
}
