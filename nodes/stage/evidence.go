package stage

import (
	"strconv"
	"strings"

	"github.com/shakedown-testbed/shakedown/history"
)

// This file tells the checkers what a site's disk holds, and what others have relied on it to hold.

// The two ways to back a ballot.
const (
	byPromise = "promise"
	byVote    = "vote"
)

// number keeps the order of ballots. It is zero for none.
func (b ballot) number() int64 { return b.Round*100 + int64(b.Site) }

// recordBackers says on whose word the member goes ahead with its ballot.
func (m *member) recordBackers(how string) {
	if m.rules.durable {
		e := m.event(history.StepBacked)
		e.Members, e.Prior, e.Text = m.granted, m.ballot.number(), how
		m.env.Record(e)
	}
}

// recordPledges says what the members that were read back from the disk have backed.
func (s *site) recordPledges() {
	for _, m := range s.everyone() {
		e := m.event(history.PledgeRestore)
		e.Prior, e.Text = m.promised.number(), byPromise
		s.env.Record(e)
		e.Prior, e.Text = m.vote.Ballot.number(), byVote
		s.env.Record(e)
	}
}

// orphans returns the records and cargoes on the disk that belong to no member.
func (s *site) orphans() []history.Held {
	owned := map[string]bool{}
	for _, m := range s.everyone() {
		owned[m.key], owned[m.cargoKey] = true, true
	}
	var held []history.Held
	for _, kind := range []struct{ prefix, role string }{{memberPrefix, "record on disk"}, {cargoPrefix, "cargo on disk"}} {
		for _, key := range s.env.Disk().Keys(kind.prefix) {
			if !owned[key] {
				slash := strings.LastIndexByte(key, '/')
				step, _ := strconv.ParseInt(key[slash+1:], 10, 64) // stageID.key wrote it
				held = append(held, history.Held{Agent: key[len(kind.prefix):slash], Step: step, Role: kind.role})
			}
		}
	}
	return held
}
