package models

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/shakedown-testbed/shakedown/history"
)

// logs follows the keys of the kafka model.
type logs struct {
	*judge
	partitions []*partition // in order of first use
	byKey      map[string]*partition
	// sightings are in order of operation: operation i's begin at first[i].
	sightings    []sighting
	first        []int32
	acknowledged int

	unfaithful, inconsistent, duplicated, aborted, unexpected, lost, unseen incident
	skipWithin, backWithin, skip, back, sendBack                            incident
	overlooked, rewound, overtaken                                          incident
}

// partition is the log of one key.
type partition struct {
	key       history.Value
	numbers   Numbering
	messages  []message // by number
	sightings []int32   // those that have a message, in order of offset once it is judged
	// known has one sighting for each offset, in order. An offset's place in it is its rank.
	known []int32
	// furthest is the poll's sighting with the highest offset, and lastPoll the last poll to answer for the key. Both may be -1.
	furthest, lastPoll int32
}

// message is what a history says of one message of a key. An operation or a sighting is -1 if there is none.
type message struct {
	sends                    int32 // that may have taken effect
	tried, refused, accepted int32 // the first of those, one that failed, and one that succeeded
	polledBy                 int32 // the first poll to end with it, even with no answer
	offsets, at              int32 // how many offsets it was seen at, and a sighting at the last of them
	// owed is how many sends of it succeeded, less the offsets at which a successful poll returned it.
	// missed is the sighting of such a send, at whose offset none did.
	owed, missed int32
}

var noMessage = message{tried: -1, refused: -1, accepted: -1, polledBy: -1, at: -1, missed: -1}

// sighting is a message at an offset, as a send or a poll showed it. With no message, it is a poll's empty answer for a key.
type sighting struct {
	*partition
	offset            int64
	op, message, rank int32
}

func (k *logs) partition(key history.Value) *partition {
	name := word(key)
	p := k.byKey[name]
	if p == nil {
		p = &partition{key: key, furthest: -1, lastPoll: -1}
		k.byKey[name], k.partitions = p, append(k.partitions, p)
	}
	return p
}

func (p *partition) record(v history.Value) *message {
	return entry(&p.numbers, &p.messages, v, noMessage)
}

func (p *partition) value(message int32) history.Value { return p.numbers.Values[message-1] }

func (k *logs) sight(p *partition, op int32, offset int64, v history.Value) {
	p.sightings = append(p.sightings, int32(len(k.sightings)))
	k.sightings = append(k.sightings, sighting{partition: p, offset: offset, op: op, message: p.numbers.find(v)})
}

// gather takes in what one operation shows.
func (k *logs) gather(i int32) {
	switch op := &k.ops[i]; {
	case op.F == send:
		k.gatherSend(i, op)
	case op.F == poll && !op.failed():
		// What a poll got before it broke off shows where messages are, but delivers none.
		batches, _ := polled(op)
		for _, b := range batches {
			p := k.partition(b.key)
			if op.ok() {
				if p.lastPoll = i; len(b.pairs) == 0 {
					k.sightings = append(k.sightings, sighting{partition: p, op: i})
				}
			}
			for _, pair := range b.pairs {
				offset, v := number(pair.Items()[0]), pair.Items()[1]
				m := p.record(v)
				m.polledBy = k.sooner(m.polledBy, i)
				if k.sight(p, i, offset, v); op.ok() && (p.furthest < 0 || offset > k.sightings[p.furthest].offset) {
					p.furthest = int32(len(k.sightings) - 1)
				}
			}
		}
	}
}

func (k *logs) gatherSend(i int32, op *Op) {
	records, faithful, _ := sent(op)
	if !faithful {
		k.unfaithful.record(op.Arg, func() (string, []int32) {
			return fmt.Sprintf("%s asked for %s, but the reply at %s is %s", k.who(i), Brief(op.Arg), k.ended(i), Brief(op.Result)), []int32{i}
		})
	}
	for _, r := range records {
		p := k.partition(r.key)
		m := p.record(r.message)
		if op.failed() {
			m.refused = i
			continue
		}
		if m.sends++; m.tried < 0 {
			m.tried = i
		}
		if op.ok() && faithful {
			m.accepted, m.owed, k.acknowledged = i, m.owed+1, k.acknowledged+1
		}
		if r.placed && faithful {
			k.sight(p, i, r.offset, r.message)
		}
	}
}

// judgeOffsets puts a key's offsets in order, and requires each to have one message and each message one offset.
func (k *logs) judgeOffsets(p *partition) {
	if k.expired() {
		return
	}
	// A send with no answer may name an offset that was never used.
	p.sightings = slices.DeleteFunc(p.sightings, func(n int32) bool {
		s := &k.sightings[n]
		m := &p.messages[s.message]
		return k.ops[s.op].F == send && !k.ops[s.op].ok() && (m.polledBy < 0 || m.sends > 1)
	})
	slices.SortFunc(p.sightings, func(a, b int32) int {
		return cmp.Or(cmp.Compare(k.sightings[a].offset, k.sightings[b].offset), cmp.Compare(a, b))
	})
	var first *sighting // at this offset
	clashed := false
	for _, n := range p.sightings {
		s := &k.sightings[n]
		if first == nil || s.offset != first.offset {
			first, clashed, p.known = s, false, append(p.known, n)
		}
		if s.rank = int32(len(p.known) - 1); s.message != first.message && !clashed {
			clashed = true
			k.inconsistent.recordAs(s.place, func() (string, []int32) {
				return fmt.Sprintf("on key %s, %s, but %s", Brief(p.key), k.saw(first), k.saw(s)), []int32{s.op, first.op}
			})
		}
		m := &p.messages[s.message]
		if m.at >= 0 && k.sightings[m.at].offset == s.offset {
			continue
		}
		if m.offsets++; m.offsets == max(m.sends, 1)+1 {
			other := &k.sightings[m.at]
			k.duplicated.recordAs(p.namer(s.message), func() (string, []int32) {
				return fmt.Sprintf("on key %s, %s, and %s", Brief(p.key), k.saw(other), k.saw(s)), []int32{s.op, other.op, m.tried}
			})
		}
		m.at = n
	}
}

// matchOffsets requires each acknowledged send to have an offset of its own, and notes whether a poll returned it from there.
func (k *logs) matchOffsets(p *partition) {
	for rest := p.sightings; len(rest) > 0 && !k.expired(); {
		first, sent, delivered := &k.sightings[rest[0]], int32(-1), false
		m := &p.messages[first.message]
		for ; len(rest) > 0 && k.sightings[rest[0]].offset == first.offset; rest = rest[1:] {
			switch s := &k.sightings[rest[0]]; {
			case !k.ops[s.op].ok():
			case s.message != first.message && k.ops[s.op].F == poll:
				p.messages[s.message].owed-- // the clash is reported, and the message is not lost as well
			case s.message != first.message:
			case k.ops[s.op].F == poll:
				delivered = true
			case sent < 0:
				sent = rest[0]
			default:
				m.owed--
				k.inconsistent.recordAs(s.place, func() (string, []int32) {
					return fmt.Sprintf("on key %s, %s, and %s too", Brief(p.key), k.saw(&k.sightings[sent]), k.saw(s)), []int32{s.op, k.sightings[sent].op}
				})
			}
		}
		if delivered {
			m.owed--
		} else if sent >= 0 && m.missed < 0 {
			m.missed = sent
		}
	}
}

// judgeMessages requires what was polled to have been sent, and what was acknowledged to be polled.
func (k *logs) judgeMessages(p *partition) {
	for n, m := range p.messages {
		switch i := m.polledBy; {
		case i >= 0 && (m.tried < 0 || k.ops[m.tried].Call > k.ops[i].Return):
			in := &k.unexpected
			if m.tried < 0 && m.refused >= 0 {
				in = &k.aborted
			}
			in.recordAs(p.namer(int32(n)), func() (string, []int32) {
				why, source := k.unsourced(m.tried, m.refused, "sent")
				return fmt.Sprintf("%s polled %s at %s, %s", k.who(i), p.namer(int32(n))(), k.ended(i), why), []int32{i, source}
			})
		case m.missed >= 0 && m.sends > 1:
			m.at, m.accepted = m.missed, k.sightings[m.missed].op
			k.unpolled(p, int32(n), m)
		case m.owed > 0:
			k.unpolled(p, int32(n), m)
		}
	}
}

// unpolled records a message that was acknowledged and never polled. It is lost if a later one was.
func (k *logs) unpolled(p *partition, n int32, m message) {
	if m.at >= 0 && p.furthest >= 0 && k.sightings[m.at].offset <= k.sightings[p.furthest].offset {
		s, later := &k.sightings[m.at], &k.sightings[p.furthest]
		k.lost.recordAs(p.namer(n), func() (string, []int32) {
			return fmt.Sprintf("on key %s, %s, and no poll returned it, though %s", Brief(p.key), k.saw(s), k.saw(later)), []int32{later.op, s.op}
		})
		return
	}
	k.unseen.recordAs(p.namer(n), func() (string, []int32) {
		i, last := m.accepted, p.lastPoll
		text := fmt.Sprintf("%s had sent %s by %s", k.who(i), p.namer(n)(), k.ended(i))
		if last < 0 || k.ops[last].Call < k.ops[i].Return {
			return text + ", and no poll that began after that answered for the key", []int32{i, last}
		}
		return fmt.Sprintf("%s, and the key's last poll, by %s at %s, still did not return it", text, k.who(last), k.ended(last)), []int32{last, i}
	})
}

// namer returns a function that names a message, as in `7 of key "a"`.
func (p *partition) namer(message int32) func() string {
	return func() string { return Brief(p.value(message)) + " of key " + Brief(p.key) }
}

func (s *sighting) place() string { return fmt.Sprintf("offset %d of key %s", s.offset, Brief(s.key)) }

// saw is as in "c1 polled 7 from offset 3 at 8.02s".
func (k *logs) saw(s *sighting) string {
	verb := "polled %s from"
	if k.ops[s.op].F == send {
		verb = "sent %s to"
	}
	return fmt.Sprintf("%s "+verb+" offset %d at %s", k.who(s.op), Brief(s.value(s.message)), s.offset, k.ended(s.op))
}
