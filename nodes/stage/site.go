package stage

import (
	"fmt"
	"maps"
	"slices"

	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/nodes"
	"github.com/shakedown-testbed/shakedown/nodes/agent"
	"github.com/shakedown-testbed/shakedown/nodes/internal/detect"
	"github.com/shakedown-testbed/shakedown/nodes/internal/place"
)

// site is a node: one place, and the members of stages that sit there.
type site struct {
	settings
	cfg     nodes.Config
	actions agent.Library

	env      nodes.Env
	place    *place.Place
	detector *detect.Detector

	// members holds each agent's members, oldest first. Stages overlap, so there may be several.
	members map[string][]*member
	// over holds the winner of each stage that this site has left. It stands in
	// for the forgotten vote, and answers a loser however late that asks.
	over map[stageID]int64
	// recalled holds the agents whose stages have been brought back from the
	// archive. It is nil if there is no archive.
	recalled map[string]bool
	// arrivals is kept apart from the members, as a successful_migration can
	// overtake the copy of the stage that it is about.
	arrivals map[stageID]*arrivals
	// lost holds the fail-stop members that have crashed, and lostFixed the
	// agents whose fixed consensus agent here was one of them.
	lost      map[stageID]bool
	lostFixed map[string]bool

	scratch [4096]byte
}

// Start implements nodes.Node.
func (s *site) Start(env nodes.Env) {
	s.env = env
	s.members, s.over, s.arrivals = map[string][]*member{}, map[stageID]int64{}, map[stageID]*arrivals{}
	s.lost, s.lostFixed = map[stageID]bool{}, map[string]bool{}
	s.detector = detect.Start(env, s.cfg, s)
	s.place = place.Open(env, s.cfg, s.actions)
	s.restore()
	s.recordPledges()
	s.archive()
}

// Receive implements nodes.Node.
func (s *site) Receive(from nodes.ID, message nodes.Message) {
	if s.detector.Receive(from, message) {
		return
	}
	s.recall(message)
	switch msg := message.(type) {
	case nodes.Request:
		s.serve(msg)
	case migration:
		s.arrive(from, msg)
	case successfulMigration:
		s.count(msg)
	case stageOver:
		s.conclude(msg.Stage, msg.Winner)
	case inquiry:
		s.answerIfOver(from, msg.Stage)
	case rollCall:
		s.acknowledgeIfOver(msg.Stage, msg.Receipt)
	case takeOver:
		if m := s.voter(from, msg.Stage); m != nil {
			m.promise(from, msg.Ballot)
		}
	case consensusBegin:
		if m := s.voter(from, msg.Stage); m != nil && !m.struck(markVoteAsked) {
			m.cast(from, msg.Vote)
		}
	default:
		s.passOn(from, message)
	}
}

// passOn handles the messages that mean something only to a live member.
func (s *site) passOn(from nodes.ID, message nodes.Message) {
	switch msg := message.(type) {
	case takeOverAck:
		if m := s.live(msg.Stage); m != nil {
			m.backed(from, msg)
		}
	case consensusAck:
		if m := s.live(msg.Stage); m != nil {
			m.acked(from, msg.Ballot)
		}
	case consensusNak:
		if m := s.live(msg.Stage); m != nil {
			m.refusedBy(from, msg)
		}
	case consensusConfirm:
		if m := s.live(msg.Stage); m != nil {
			m.confirmed(from, msg.Outcome)
		}
	case replicasLocated:
		if m := s.live(msg.Stage); m != nil {
			m.located = true
			m.recheck()
		}
	}
}

// Suspect implements detect.Listener.
func (s *site) Suspect(peer nodes.ID, _ int64) {
	for _, m := range s.everyone() {
		m.failed |= history.SetOf(peer)
		m.recheck()
		m.stepUpIfNext()
	}
}

// Trust implements detect.Listener. A member that has been passed over stays so.
func (*site) Trust(nodes.ID, int64) {}

func (s *site) serve(request nodes.Request) {
	if request.Call.F != history.Launch {
		s.place.Answer(request, s.held)
		return
	}
	if err := s.launch(request); err != nil {
		s.env.Send(request.Client, nodes.Reply{Seq: request.Seq, Outcome: history.Fail, Error: err.Error()})
	}
}

// launch treats the launch as a stage zero that is decided already. It is not
// saved: the client has no promise until the first stage is safe.
func (s *site) launch(request nodes.Request) error {
	id := stageID{Agent: request.Call.Key}
	if _, over := s.over[id]; over || len(s.members[id.Agent]) > 0 {
		return fmt.Errorf("an agent named %q has been launched before: give each agent its own ID", id.Agent)
	}
	first, err := s.place.Launch(request, 0)
	if err != nil {
		return err
	}
	m := s.add(charter{ID: id, Roster: roster{Seats: []seat{s.seatAt(s.cfg.Self)}}})
	m.request, m.located = request, true
	m.decision = &outcome{Next: []successor{{Roster: s.draft(first.Host, nil), Briefcase: first}}}
	m.replicate()
	return nil
}

func (s *site) held() []history.Held {
	var held []history.Held
	for _, m := range s.everyone() {
		held = append(held, history.Held{Agent: m.ID.Agent, Step: m.ID.Step, Role: m.role()})
	}
	return append(held, s.orphans()...)
}

func (s *site) everyone() []*member {
	var all []*member
	for _, name := range slices.Sorted(maps.Keys(s.members)) {
		all = append(all, s.members[name]...)
	}
	return all
}

func (s *site) find(id stageID) *member {
	for _, m := range s.members[id.Agent] {
		if m.ID.Step == id.Step {
			return m
		}
	}
	return nil
}

// live returns the member of a stage, unless there is none or it has crashed.
func (s *site) live(id stageID) *member {
	if m := s.find(id); m != nil && m.phase != crashed {
		return m
	}
	return nil
}

func (s *site) answerIfOver(to nodes.ID, id stageID) bool {
	winner, over := s.over[id]
	if over {
		s.env.Send(to, stageOver{Stage: id, Winner: winner})
	}
	return over
}

// conclude acts on the knowledge that a stage is over.
func (s *site) conclude(id stageID, winner int64) {
	m := s.find(id)
	switch {
	case m == nil:
		s.bury(id, winner)
	case m.phase == crashed:
	case m.phase == replicating:
		m.safe = true // the rest of the next stage's members are still to be sent
	default:
		m.leave(winner)
	}
}
