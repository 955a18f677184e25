- name: marp-early-commit
  about: COMMIT goes out on one acknowledgement too few
  file: nodes/marp/winner.go
  find: "t.acked.Len() < s.majority ||"
  replace: "t.acked.Len() < s.majority-1 ||"
  hunt: [marp]
- name: marp-short-check
  about: a winner checks one server too few for the most recent copy
  file: nodes/marp/winner.go
  find: "if t.checked.Len() < s.majority ||"
  replace: "if t.checked.Len() < s.majority-1 ||"
  hunt: [marp]
- name: marp-no-adoption
  about: a winner ignores an UPDATE that an earlier one left open
  file: nodes/marp/winner.go
  find: "t.proposal.Batch = t.newest.Batch"
  replace: "_ = t.newest.Batch"
  hunt: [marp]
- name: marp-no-fence
  about: servers accept an UPDATE from a winner that has been superseded
  file: nodes/marp/voter.go
  find: "case s.fenced(p.Ballot) || p.Version <= s.replica.version:"
  replace: "case p.Version <= s.replica.version:"
  hunt: [marp]
- name: marp-vote-not-synced
  about: a server acknowledges an UPDATE before it is on disk
  file: nodes/marp/replica.go
  find: "r.env.Disk().Put(voteKey, r.buffer)\n\tr.env.Disk().Sync()"
  replace: "r.env.Disk().Put(voteKey, r.buffer)"
  hunt: [marp]
- name: marp-no-duplicate-table
  about: a request that two agents carried is executed twice
  file: nodes/marp/replica.go
  find: "if !r.replies.Fresh(q.Client, q.Seq) {"
  replace: "if false {"
  hunt: [marp]
- name: marp-commit-over-gap
  about: a server applies a COMMIT although it has missed the one before
  file: nodes/marp/voter.go
  find: "if m.Version != s.replica.version+1 {"
  replace: "if m.Version <= s.replica.version {"
  hunt: [marp]
- name: marp-no-catch-up
  about: a server catches up only when the next update comes
  file: nodes/marp/server.go
  find: "s.catchUp(from, m.Version)"
  replace: ""
  hunt: [marp]
- name: marp-no-eviction
  about: an agent that died stays in the locking lists of other servers
  file: nodes/marp/locks.go
  find: "l.unheard[id]++"
  replace: "l.unheard[id] = 0"
  hunt: [marp]
- name: marp-early-tie
  about: an agent breaks a tie before it has visited a majority
  file: nodes/marp/variant.go
  find: "st.visited.Len() >= majority && "
  replace: ""
  hunt: [marp]
- name: marp-minority-quorum
  about: half of an even number of servers counts as a majority
  file: nodes/marp/system.go
  find: "majority: cfg.Nodes/2 + 1"
  replace: "majority: (cfg.Nodes + 1) / 2"
  hunt: [marp, --nodes, "4"]
- name: marp-no-write-back
  about: a quorum read answers past an UPDATE whose COMMIT it has not seen
  file: nodes/marp/reads.go
  find: "if max(r.pending, s.replica.pending.Version) > s.replica.version {"
  replace: "if false {"
  hunt: [marp, --set, reads=quorum]
- name: marp-short-read
  about: a quorum read waits for one server too few
  file: nodes/marp/reads.go
  find: "r.answered.Len() < s.majority {"
  replace: "r.answered.Len() < s.majority-1 {"
  hunt: [marp, --set, reads=quorum]
- name: marp-snapshot-without-replies
  about: a server that catches up from a snapshot drops the saved replies
  file: nodes/marp/replica.go
  find: "r.recent, r.pending = nil, proposal{}"
  replace: "r.recent, r.pending, r.replies = nil, proposal{}, service.Replies{}"
  hunt: [marp]
- name: marp-copy-stays-behind
  about: a server keeps an agent that has moved on, and lets it win there too
  file: nodes/marp/guests.go
  find: "\ts.release(g)\n\ts.env.Send(from, migration"
  replace: "\tg.leaving, g.stopped = nil, true\n\ts.env.Send(from, migration"
  hunt: [marp]
