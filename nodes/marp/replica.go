package marp

import (
	"slices"

	"github.com/shakedown-testbed/shakedown/history"
	"github.com/shakedown-testbed/shakedown/nodes"
	"github.com/shakedown-testbed/shakedown/nodes/internal/pack"
	"github.com/shakedown-testbed/shakedown/nodes/internal/service"
	"github.com/shakedown-testbed/shakedown/nodes/internal/slab"
)

const (
	voteKey     = "marp/vote"
	snapshotKey = "marp/snapshot"
	logKey      = "marp/log" // the batches since the snapshot

	// keptBatches is how far behind a server may be and still catch up without a snapshot.
	keptBatches = 32
	// snapshotEvery bounds the log on disk.
	snapshotEvery = 256
)

// replica is a server's copy of the data, and its vote on the next version. Each
// method that changes either has synced the disk when it returns.
type replica struct {
	env   nodes.Env
	locks *locks // whose updated list holds the agent of every version in the copy

	version int64
	updates int64 // the requests in those versions
	state   *service.State
	replies service.Replies
	recent  []batch // the last versions, oldest first

	promised int64    // the highest ballot noted
	pending  proposal // accepted as version+1, or zero

	buffer []byte
	made   slab.Of[service.Update]
}

func openReplica(env nodes.Env, workload string, l *locks) *replica {
	r := &replica{env: env, locks: l, state: service.NewState(workload)}
	if data := env.Disk().Get(snapshotKey); data != nil {
		r.restore(data)
	}
	log := pack.NewReader(env.Disk().Get(logKey))
	for log.More() {
		r.apply(unpackBatch(log), func(history.Event) {})
	}
	mustEnd(log, "log on disk")
	if data := env.Disk().Get(voteKey); data != nil {
		vote := pack.NewReader(data)
		r.promised = vote.Int()
		if p := (proposal{Version: vote.Int(), Ballot: vote.Int(), Batch: unpackBatch(vote)}); p.Version > r.version {
			r.pending = p
		}
		mustEnd(vote, "vote on disk")
	}
	env.Record(history.Event{Kind: history.Restore, Index: r.updates})
	env.Record(history.Event{Kind: history.VoteRestore, Index: max(r.version, r.pending.Version), Prior: r.promised})
	return r
}

func (r *replica) promise(ballot int64) {
	if ballot > r.promised {
		r.promised = ballot
		r.saveVote()
	}
}

func (r *replica) accept(p proposal) {
	r.promised, r.pending = max(r.promised, p.Ballot), p
	r.saveVote()
}

func (r *replica) saveVote() {
	r.buffer = pack.Int(pack.Int(pack.Int(r.buffer[:0], r.promised), r.pending.Version), r.pending.Ballot)
	r.buffer = r.pending.Batch.pack(r.buffer)
	r.env.Disk().Put(voteKey, r.buffer)
	r.env.Disk().Sync()
}

// commit makes a batch the next version.
func (r *replica) commit(b batch) {
	if repeats := r.apply(b, r.env.Record); repeats {
		r.env.Mark(markDuplicate)
	}
	if r.version%snapshotEvery == 0 {
		r.buffer = r.pack(r.buffer[:0])
		r.saveSnapshot(r.buffer)
		return
	}
	r.buffer = b.pack(r.buffer[:0])
	r.env.Disk().Append(logKey, r.buffer)
	r.env.Disk().Sync()
}

// apply executes a batch. A resent request may ride with several agents; every
// replica has the same saved replies at this version, so all pass over the same
// repeats. It reports whether there were any.
func (r *replica) apply(b batch, record func(history.Event)) (repeats bool) {
	name, requests := r.locks.name(b.Agent), pack.NewReader(b.Requests)
	for requests.More() {
		q := unpackRequest(requests)
		if !r.replies.Fresh(q.Client, q.Seq) {
			repeats = true
			continue
		}
		r.updates++
		u := r.made.Next()
		u.Index, u.Client, u.Seq, u.Floor = r.updates, q.Client, q.Seq, q.Floor
		r.state.ExecuteInto(&u.Effect, &q.Call, nil)
		r.state.Apply(&u.Effect)
		r.replies.Save(u)
		record(history.Event{Kind: history.Commit, Index: u.Index, Client: u.Client, Seq: u.Seq, Hash: u.Effect.Hash(), Agent: name})
	}
	mustEnd(requests, "request list")
	r.version++
	r.pending = proposal{}
	r.recent = append(r.recent[max(0, len(r.recent)-keptBatches+1):], b)
	r.locks.done = r.locks.done.with(b.Agent)
	return repeats
}

// read answers a read from this copy.
func (r *replica) read(q nodes.Request) nodes.Reply {
	effect := r.state.Execute(q.Call, nil)
	return effect.Reply(q.Seq)
}

// since returns what a copy at the given version lacks.
func (r *replica) since(version int64) transfer {
	t := transfer{Version: r.version}
	switch missing := int(r.version - version); {
	case missing > len(r.recent):
		t.Snapshot, t.Done = r.snapshot(), r.locks.done
	case missing > 0:
		t.Batches = slices.Clone(r.recent[len(r.recent)-missing:])
	}
	return t
}

// install replaces the copy with a newer snapshot.
func (r *replica) install(from nodes.ID, t transfer) {
	r.restore(t.Snapshot)
	r.recent, r.pending = nil, proposal{}
	r.locks.done = r.locks.done.union(t.Done)
	r.env.Record(history.Event{Kind: history.Restore, Index: r.updates, Peer: from})
	r.saveSnapshot(t.Snapshot)
}

func (r *replica) snapshot() []byte { return r.pack(nil) }

func (r *replica) pack(b []byte) []byte {
	return r.replies.Pack(r.state.Pack(pack.Int(pack.Int(b, r.version), r.updates)))
}

func (r *replica) restore(snapshot []byte) {
	from := pack.NewReader(snapshot)
	r.version, r.updates = from.Int(), from.Int()
	r.state.Unpack(from)
	r.replies.Unpack(from)
	mustEnd(from, "snapshot")
}

func (r *replica) saveSnapshot(snapshot []byte) {
	r.env.Disk().Put(snapshotKey, snapshot)
	r.env.Disk().Delete(logKey)
	r.locks.save() // the updated list can no longer be rebuilt from the log; this syncs all three
}

func (b batch) pack(to []byte) []byte { return pack.Text(b.Agent.pack(to), string(b.Requests)) }

func unpackBatch(r *pack.Reader) batch {
	return batch{Agent: unpackAgentID(r), Requests: slices.Clone(r.Bytes())}
}
