package main

import (
	"io"
	"log"
	"time"

	"go.etcd.io/raft/v3"
	pb "go.etcd.io/raft/v3/raftpb"
	"google.golang.org/protobuf/proto"

	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/nodes"
)

const (
	tick          = 50 * time.Millisecond
	electionTicks = 10
)

// packet carries one of the library's messages.
type packet struct{ Data []byte }

// server drives a raft.RawNode, which has no goroutine and does no I/O, from Env.
type server struct {
	config  nodes.Config
	env     nodes.Env
	storage *raft.MemoryStorage
	raft    *raft.RawNode
	service

	// silence counts the ticks since a leader was heard, and at patience the node stands for election.
	silence, patience int
}

func (s *server) Start(env nodes.Env) {
	s.env, s.storage, s.service = env, load(env.Disk(), s.config.Nodes), newService()
	s.raft = must(raft.NewRawNode(&raft.Config{
		ID: uint64(s.config.Self), Storage: s.storage, ElectionTick: electionTicks, HeartbeatTick: 2,
		MaxSizePerMsg: 1 << 16, MaxInflightMsgs: 64, CheckQuorum: true, PreVote: true,
		// A forwarded proposal that the network repeats would be applied twice.
		DisableProposalForwarding: true,
		Logger:                    &raft.DefaultLogger{Logger: log.New(io.Discard, "", 0)},
	}))
	s.waitAnew()
	s.tick()
}

func (s *server) Receive(from nodes.ID, m nodes.Message) {
	switch m := m.(type) {
	case nodes.Request:
		s.serve(m)
	case packet:
		var message pb.Message
		check(proto.Unmarshal(m.Data, &message))
		_ = s.raft.Step(&message) // it refuses only what it may ignore
		if s.leader() == from {
			s.silence = 0
		}
	}
	s.advance()
}

// tick keeps elections under the seed. The library draws their jitter from
// crypto/rand, but looks at it only when a node that does not lead is ticked.
// So only the leader is, and the others count for themselves with Env.Rand.
func (s *server) tick() {
	s.env.After(tick, s.tick)
	switch s.silence++; {
	case s.leader() == s.config.Self:
		s.silence = 0
		s.raft.Tick()
	case s.silence >= s.patience:
		s.waitAnew()
		check(s.raft.Campaign())
	case s.silence == electionTicks:
		check(s.raft.ForgetLeader()) // or it would refuse its vote to everyone else
	}
	s.advance()
}

func (s *server) waitAnew() {
	s.silence, s.patience = 0, electionTicks+1+s.env.Rand().IntN(electionTicks)
}

func (s *server) leader() nodes.ID { return nodes.ID(s.raft.BasicStatus().Lead) }

// advance does what the library asks for, in the order that it demands: disk, then network, then service.
func (s *server) advance() {
	for s.raft.HasReady() {
		ready := s.raft.Ready()
		if ready.SoftState != nil && ready.RaftState == raft.StateLeader {
			s.env.Record(history.Event{Kind: history.Lead})
			s.env.Mark(markElected)
		}
		save(s.env.Disk(), s.storage, ready)
		if ready.MustSync {
			if s.env.Mark(markWritten); s.config.Options.Bool("sync") {
				s.env.Disk().Sync()
			}
			s.env.Mark(markSynced)
		}
		for _, m := range ready.Messages {
			s.env.Send(nodes.ID(m.GetTo()), packet{must(proto.Marshal(m))})
		}
		if ready.MustSync {
			s.env.Mark(markSent)
		}
		for _, entry := range ready.CommittedEntries {
			s.apply(entry)
		}
		s.answerReads(ready.ReadStates)
		s.raft.Advance(ready)
	}
}

// check panics on what cannot happen. The testbed reports a panic with its seed.
func check(err error) {
	if err != nil {
		panic(err)
	}
}

func must[T any](value T, err error) T {
	check(err)
	return value
}
