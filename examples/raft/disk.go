package main

import (
	"encoding/binary"

	"go.etcd.io/raft/v3"
	pb "go.etcd.io/raft/v3/raftpb"
	"google.golang.org/protobuf/proto"

	"github.com/shakedown-testbed/shakedown/nodes"
)

const (
	stateKey = "state"
	logKey   = "log"
	// Every log begins after a snapshot at this index, which holds only the members.
	// Runs are short, so it is never compacted.
	origin = 1
)

// save writes what a Ready holds. An entry replaces those from its index on.
func save(disk nodes.Disk, storage *raft.MemoryStorage, ready raft.Ready) {
	for _, entry := range ready.Entries {
		data := must(proto.Marshal(entry))
		disk.Append(logKey, append(binary.AppendUvarint(nil, uint64(len(data))), data...))
	}
	check(storage.Append(ready.Entries))
	if !raft.IsEmptyHardState(ready.HardState) {
		disk.Put(stateKey, must(proto.Marshal(ready.HardState)))
		check(storage.SetHardState(ready.HardState))
	}
}

// load returns what a kill has left on the disk.
func load(disk nodes.Disk, members int) *raft.MemoryStorage {
	storage, voters := raft.NewMemoryStorage(), &pb.ConfState{}
	for id := range uint64(members) {
		voters.Voters = append(voters.Voters, id+1)
	}
	check(storage.ApplySnapshot(&pb.Snapshot{Metadata: &pb.SnapshotMetadata{ConfState: voters, Index: new(uint64(origin)), Term: new(uint64(1))}}))
	for log := disk.Get(logKey); len(log) > 0; {
		size, n := binary.Uvarint(log)
		entry := &pb.Entry{}
		check(proto.Unmarshal(log[n:][:size], entry))
		check(storage.Append([]*pb.Entry{entry}))
		log = log[n:][size:]
	}
	state := &pb.HardState{Term: new(uint64(1)), Commit: new(uint64(origin))}
	if saved := disk.Get(stateKey); saved != nil {
		check(proto.Unmarshal(saved, state))
	}
	check(storage.SetHardState(state))
	return storage
}
