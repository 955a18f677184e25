package conformance

import (
	"bytes"
	"encoding/binary"
	"time"

	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/nodes"
)

const (
	period    = 50 * time.Millisecond
	markEvery = 4       // beats
	bulkEvery = 20      // beats of n1
	bulkSize  = 200_000 // more than a link sends at once
	heralds   = 8       // for each peer, so that a kill seldom loses them all
	mark      = "specimen.tick"
	sentMark  = "specimen.sent"
)

// The specimen's events. Each has the node's clock in Hash. Unless it says
// otherwise, Index is the number of a beat, and Seq the life that sent it.
const (
	booted   history.EventKind = "booted"   // Index is the last beat on the disk, Prior a random number
	sent     history.EventKind = "sent"     // the beat is synced, and about to be sent to all
	got      history.EventKind = "got"      // from Peer; Prior is the size of its padding
	approach history.EventKind = "approach" // the mark is next
	passed   history.EventKind = "passed"   // the mark has returned; Prior is 1 if the agent crashed
	syncing  history.EventKind = "syncing"  // the beat is written and heralded, and its Sync is next
	heard    history.EventKind = "heard"    // a herald from Peer
	asked    history.EventKind = "asked"    // the request Client, Index is about to be answered
	rang     history.EventKind = "rang"     // the timer Index has fired
	wrong    history.EventKind = "wrong"    // Text is a breach that the node could see by itself
)

type beat struct {
	Life    int32
	N       int64
	Padding []byte
}

// herald tells of a beat before it is synced, under the option of that name.
type herald struct{ N int64 }

var system = nodes.System{
	Name: "specimen", Messages: []nodes.Message{beat{}, herald{}},
	New: func(c nodes.Config) nodes.Node { return &specimen{Config: c} },
}

// specimen uses all of Env, over and over, and records what it sees.
type specimen struct {
	nodes.Config
	env  nodes.Env
	life int32
	n    int64
}

func (s *specimen) record(e history.Event) {
	if e.Seq == 0 {
		e.Seq = s.life
	}
	e.Hash = uint64(s.env.Now())
	s.env.Record(e)
}

func (s *specimen) expect(holds bool, breach string) {
	if !holds {
		s.record(history.Event{Kind: wrong, Text: breach})
	}
}

func (s *specimen) Start(env nodes.Env) {
	s.env = env
	d := env.Disk()
	s.n, _ = binary.Varint(d.Get("beat"))
	s.expect(int64(len(d.Get("log"))) == s.n, "half of a sync survived")
	s.expect(len(d.Keys("unsynced")) == 0, "a write survived without a sync")
	d.Append("lives", []byte{0})
	d.Sync()
	s.life = int32(len(d.Get("lives")))
	s.record(history.Event{Kind: booted, Index: s.n, Prior: env.Rand().Int64()})
	env.Logf("life %d of %v, with %s", s.life, s.Self, s.Options["colour"])

	ring := func(n int64) func() { return func() { s.record(history.Event{Kind: rang, Index: n}) } }
	env.After(period/2, ring(3))
	env.After(0, ring(1))
	env.After(0, ring(2))
	env.After(0, func() { s.expect(false, "a stopped timer fired") }).Stop()
	env.After(period, s.tick)
}

func (s *specimen) tick() {
	s.n++
	if s.n%markEvery == 0 {
		s.record(history.Event{Kind: approach, Index: s.n})
		after := history.Event{Kind: passed, Index: s.n}
		if s.env.AgentMark(mark) {
			after.Prior = 1
		}
		s.record(after)
	}
	d := s.env.Disk()
	d.Delete("unsynced")
	d.Put("beat", binary.AppendVarint(nil, s.n))
	d.Append("log", []byte{0})
	if s.Options["herald"] == "true" {
		s.herald()
	}
	d.Sync()
	d.Put("unsynced", []byte{0})
	s.expect(d.Get("unsynced") != nil, "a read missed a write")

	b := beat{Life: s.life, N: s.n}
	if s.Self == 1 && s.n%bulkEvery == 0 {
		b.Padding = padding(s.n)
	}
	s.record(history.Event{Kind: sent, Index: s.n})
	for id := range history.AllNodes(s.Nodes).All() {
		s.env.Send(id, b)
	}
	s.env.Mark(sentMark)
	s.env.After(period, s.tick)
}

func (s *specimen) herald() {
	for id := range s.Peers().All() {
		for range heralds {
			s.env.Send(id, herald{s.n})
		}
	}
	s.record(history.Event{Kind: syncing, Index: s.n})
}

// padding has a period that no packet's size shares, so pieces cannot be swapped unseen.
func padding(n int64) []byte {
	pattern := make([]byte, 251)
	for i := range pattern {
		pattern[i] = byte(n + int64(i))
	}
	return bytes.Repeat(pattern, bulkSize/len(pattern)+1)
}

func (s *specimen) Receive(from nodes.ID, m nodes.Message) {
	switch m := m.(type) {
	case beat:
		s.expect(m.Padding == nil || bytes.Equal(m.Padding, padding(m.N)), "a large message was damaged")
		s.record(history.Event{Kind: got, Peer: from, Seq: m.Life, Index: m.N, Prior: int64(len(m.Padding))})
	case herald:
		s.record(history.Event{Kind: heard, Peer: from, Index: m.N})
	case nodes.Request:
		if m.Call.F == "panic" {
			panic("as asked")
		}
		s.record(history.Event{Kind: asked, Client: from, Index: int64(m.Seq)})
		s.env.Send(from, nodes.Reply{Seq: m.Seq, Outcome: history.OK, Result: m.Call.Arg})
	}
}
