package stage

import "github.com/shakedown-testbed/shakedown/nodes"

// arrivals holds, for each successor of a stage, the seats that have sent
// successful_migration. An action ends in at most one move and one spawn.
type arrivals [2]seatSet

func (a *arrivals) has(branch, seat int) bool { return a != nil && a[branch].has(seat) }

// arrive takes in a member of a stage.
func (s *site) arrive(from nodes.ID, msg migration) {
	if s.acknowledgeIfOver(msg.Stage.ID, msg.Receipt) {
		return
	}
	m, isNew := s.join(msg.Stage, msg.Seat)
	if m == nil {
		return
	}
	firstCopy := msg.Seat < s.holders && m.briefcase == nil
	if firstCopy {
		m.briefcase = &msg.Briefcase
		m.saveCopy()
	}
	if isNew || firstCopy {
		m.announce()
	}
	if isNew && !m.survives() || firstCopy && m.struck(markArrived) {
		return
	}
	s.acknowledge(msg.Receipt, 1<<msg.Seat)
	switch {
	case msg.Seat == 0 && m.firstTurn && m.promised == ballot{}:
		m.sender, m.located = from, msg.Located
		m.begin()
	case isNew:
		// The primary cannot ask for votes before the copies after this one have moved.
		m.watch(m.leader, m.stageTime+s.moves(max(s.holders-msg.Seat, 0)))
		m.stepUpIfNext()
	}
}

// acknowledge sends successful_migration to all who hold the stage before.
func (s *site) acknowledge(r receipt, seats seatSet) {
	var msg nodes.Message = successfulMigration{Receipt: r, Seats: seats}
	for holder := range r.Holders.All() {
		s.env.Send(holder, msg)
	}
}

// acknowledgeIfOver answers for all seats of a stage that is over: the agent
// is safe further on, so the stage before is not needed either.
func (s *site) acknowledgeIfOver(id stageID, r receipt) bool {
	_, over := s.over[id]
	if over {
		s.acknowledge(r, allSeats)
	}
	return over
}

// count handles successful_migration. With k+1 of them, k failures leave one
// copy of the next stage, provided that each stands for a copy.
func (s *site) count(msg successfulMigration) {
	r := msg.Receipt
	if _, over := s.over[r.Stage]; over {
		return
	}
	a := s.arrivals[r.Stage]
	if a == nil {
		a = new(arrivals)
		s.arrivals[r.Stage] = a
	}
	a[r.Branch] |= msg.Seats
	if a[0].len() > s.k && a[r.Branches-1].len() > s.k {
		s.conclude(r.Stage, r.Winner)
	}
	if m := s.live(r.Stage); m != nil {
		m.recheck()
	}
}
