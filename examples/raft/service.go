package main

import (
	"encoding/json"
	"maps"
	"slices"
	"strconv"

	"go.etcd.io/raft/v3"
	pb "go.etcd.io/raft/v3/raftpb"

	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/nodes"
)

// service is the replicated registers, and the clients that wait on this node.
type service struct {
	registers map[string]history.Value
	applied   uint64
	proposed  map[nodes.ID]int32       // each client's open update
	asking    map[string]nodes.Request // reads that wait for a quorum, by their token
	readable  []read                   // reads that wait for the log to be applied
}

// read may be answered once the log is applied up to index.
type read struct {
	nodes.Request
	index uint64
}

// update is an entry of the log.
type update struct {
	Client nodes.ID
	Seq    int32
	Call   history.Call
}

func newService() service {
	return service{registers: map[string]history.Value{}, applied: origin, proposed: map[nodes.ID]int32{}, asking: map[string]nodes.Request{}}
}

func (s *server) serve(r nodes.Request) {
	switch isRead := r.Call.F == history.Read; {
	case r.Call.F == history.Inspect:
		var pairs []history.Value
		for _, key := range slices.Sorted(maps.Keys(s.registers)) {
			pairs = append(pairs, history.List(history.Text(key), s.registers[key]))
		}
		s.env.Send(r.Client, nodes.Reply{Seq: r.Seq, Outcome: history.OK, Result: history.List(pairs...)})
	case isRead && s.config.Options["reads"] == "local":
		s.answerRead(r)
	case s.leader() == 0:
		s.env.Send(r.Client, nodes.Reply{Seq: r.Seq, Outcome: history.Fail, Error: "no leader"})
	case s.leader() != s.config.Self:
		s.env.Send(r.Client, nodes.Reply{Seq: r.Seq, Redirect: s.leader()})
	case isRead:
		token := strconv.FormatUint(s.env.Rand().Uint64(), 36)
		s.asking[token] = r
		s.raft.ReadIndex([]byte(token))
	default:
		s.proposed[r.Client] = r.Seq
		if err := s.raft.Propose(must(json.Marshal(update{r.Client, r.Seq, r.Call}))); err != nil {
			s.env.Send(r.Client, nodes.Reply{Seq: r.Seq, Outcome: history.Fail, Error: err.Error()})
		}
	}
}

func (s *server) apply(entry *pb.Entry) {
	var u update // a new leader's first entry is empty
	if len(entry.Data) > 0 {
		check(json.Unmarshal(entry.Data, &u))
	}
	s.applied = entry.GetIndex()
	// This is all the evidence that agreed-order needs.
	s.env.Record(history.Event{Kind: history.Commit, Index: int64(s.applied - origin), Client: u.Client, Seq: u.Seq})

	reply := nodes.Reply{Seq: u.Seq, Outcome: history.OK}
	switch call := u.Call; {
	case call.F == history.Write:
		s.registers[call.Key] = call.Arg
	case call.F == history.CAS && s.registers[call.Key].Equal(call.Arg.Items()[0]):
		s.registers[call.Key] = call.Arg.Items()[1]
	default:
		reply.Outcome, reply.Error = history.Fail, history.Mismatch
	}
	if seq, waits := s.proposed[u.Client]; waits && seq == u.Seq {
		delete(s.proposed, u.Client)
		s.env.Send(u.Client, reply)
	}
}

// answerReads takes note of the reads that a quorum has confirmed, and answers those that the registers have caught up with.
func (s *server) answerReads(confirmed []raft.ReadState) {
	for _, state := range confirmed {
		if r, waits := s.asking[string(state.RequestCtx)]; waits {
			delete(s.asking, string(state.RequestCtx))
			s.readable = append(s.readable, read{r, state.Index})
		}
	}
	for len(s.readable) > 0 && s.readable[0].index <= s.applied {
		s.answerRead(s.readable[0].Request)
		s.readable = s.readable[1:]
	}
}

func (s *server) answerRead(r nodes.Request) {
	s.env.Send(r.Client, nodes.Reply{Seq: r.Seq, Outcome: history.OK, Result: s.registers[r.Call.Key]})
}
