package stage

import (
	"bytes"
	"fmt"
	"slices"
	"strconv"

	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/nodes/internal/pack"
)

const (
	// A member's record is its charter, then its copy and its pledges as they came.
	memberPrefix = "stage/member/"
	// Cargo is stored apart, once for all of an agent's stages that overlap here.
	cargoPrefix = "stage/cargo/"
	// The log of stages that are over, with their winners.
	overKey = "stage/over"
)

// What follows the charter in a member's record.
const (
	copyEntry = iota
	pledgeEntry
)

func (id stageID) key(prefix string) string {
	return prefix + id.Agent + "/" + strconv.FormatInt(id.Step, 10)
}

// write adds to the member's record. Like all here, it does nothing for a fail-stop member.
func (m *member) write(entry []byte) {
	if m.rules.durable {
		m.env.Disk().Append(m.key, entry)
	}
}

func (s *site) sync() {
	if s.rules.durable {
		s.env.Disk().Sync()
	}
}

func (m *member) saveCharter() { m.write(appendCharter(m.buffer(), m.charter)) }

func (m *member) savePledge() {
	m.write(appendPledge(pack.Int(m.buffer(), pledgeEntry), m.pledge))
	m.sync()
}

func (m *member) saveCopy() {
	b := *m.briefcase
	if m.rules.durable && len(b.Cargo) > 0 {
		m.cargoKey = m.storeCargo(b.Cargo)
	}
	b.Cargo = nil
	m.write(appendBriefcase(pack.Text(pack.Int(m.buffer(), copyEntry), m.cargoKey), b))
	m.sync()
}

func (m *member) storeCargo(cargo []byte) (key string) {
	for _, other := range m.members[m.ID.Agent] {
		if other.cargoKey != "" && bytes.Equal(other.briefcase.Cargo, cargo) {
			return other.cargoKey
		}
	}
	key = m.ID.key(cargoPrefix)
	m.env.Disk().Put(key, cargo)
	return key
}

// buffer returns room for one entry, which is good until the next call.
func (s *site) buffer() []byte { return s.scratch[:0] }

// erase deletes the member's record. The caller buries the stage in the same sync.
func (m *member) erase() {
	if !m.rules.durable {
		return
	}
	m.env.Disk().Delete(m.key)
	shares := func(other *member) bool { return other != m && other.cargoKey == m.cargoKey }
	if m.cargoKey != "" && !slices.ContainsFunc(m.members[m.ID.Agent], shares) {
		m.env.Disk().Delete(m.cargoKey)
	}
}

// bury notes that a stage is over.
func (s *site) bury(id stageID, winner int64) {
	if _, over := s.over[id]; over {
		return
	}
	s.over[id] = winner
	delete(s.arrivals, id)
	if s.rules.durable {
		s.env.Disk().Append(overKey, pack.Int(appendStageID(s.buffer(), id), winner))
		s.sync()
	}
}

// restore reads back what the site held when it went down.
func (s *site) restore() {
	r := pack.NewReader(s.env.Disk().Get(overKey))
	for r.More() {
		id := readStageID(r)
		s.over[id] = r.Int()
	}
	mustRead(r, overKey)
	for _, key := range s.env.Disk().Keys(memberPrefix) {
		r := pack.NewReader(s.env.Disk().Get(key))
		s.add(readCharter(r)).load(r)
	}
	for _, w := range s.place.OpenLedger() {
		if w.State != history.Tentative {
			continue
		}
		if m := s.find(stageID{w.Agent, w.Step}); m != nil {
			m.tentative = append(m.tentative, w.Run)
		} else {
			s.place.Undo(w.Run) // the work of a fail-stop member dies with it
		}
	}
	for _, m := range s.everyone() {
		m.announce()
		m.resume(markRestored)
	}
}

// revive puts what the disk knows of a crashed member in its place.
func (m *member) revive() {
	r := pack.NewReader(m.env.Disk().Get(m.key))
	*m = member{site: m.site, charter: readCharter(r), key: m.key, leader: m.Roster.Seats[0].Site, tentative: m.tentative}
	m.load(r)
	m.resume(markRevived)
}

func (m *member) load(r *pack.Reader) {
	for r.More() {
		if r.Int() == pledgeEntry {
			m.pledge = readPledge(r)
			continue
		}
		m.cargoKey = r.Text()
		b := readBriefcase(r)
		b.Cargo = m.env.Disk().Get(m.cargoKey)
		m.briefcase = &b
	}
	mustRead(r, m.key)
}

// resume lets a member that was read back wait its turn. It may have used
// round zero before, so it acts as the primary only through a take-over.
func (m *member) resume(mark string) {
	m.env.Mark(mark)
	m.inquire()
	m.follow(m.leader)
}

func mustRead(r *pack.Reader, key string) {
	if err := r.Err(); err != nil {
		panic(fmt.Sprintf("cannot read %s from the disk: %v", key, err))
	}
}
