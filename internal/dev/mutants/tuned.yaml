# Hard bugs that were known while the search was tuned.
- name: marp-accept-keeps-promise
  about: accepting an UPDATE whose check was missed does not raise the promise
  file: nodes/marp/replica.go
  find: "r.promised, r.pending = max(r.promised, p.Ballot), p"
  replace: "r.pending = p"
  hunt: [marp]
  proof: [--nodes, "3", --workload, ledger, --duration, 4s, --seed, "75"]
  schedule: |
    faults:
      - {kind: delay, at: 400ms, for: 2000ms, node: n1, amount: 50ms}
      - {kind: kill, at: 300ms, for: 886ms, node: n3}
      - {kind: kill, at: 500ms, for: 1ms, node: n3, mark: marp.update.accepted}
    clients:
      - {id: c1, at: 500ms, node: n1, ops: 2}
- name: marp-fetch-never-retried
  about: a fetch that was lost with a quick restart of its server is never sent again
  file: nodes/marp/server.go
  find: "\ts.fetching = 0\n"
  replace: "\ts.fetching &^= s.detector.Suspected()\n"
  hunt: [marp]
  proof: [--nodes, "3", --workload, ledger, --duration, 4s, --seed, "383"]
  schedule: |
    faults:
      - {kind: kill, at: 500ms, for: 1500ms, node: n3}
      - {kind: delay, at: 1900ms, for: 1500ms, node: n3, amount: 300ms}
      - {kind: kill, at: 2691ms, for: 1ms, node: n1}
      - {kind: kill, at: 2711ms, for: 1ms, node: n2}
    clients:
      - {id: c1, at: 700ms, node: n1, ops: 4}
- name: marp-readopted-keeps-ballot
  about: an UPDATE that is accepted again keeps the ballot of its first acceptance
  file: nodes/marp/replica.go
  find: "\tr.promised, r.pending = max("
  replace: "\tif p.Version == r.pending.Version && p.Batch.Agent == r.pending.Batch.Agent {\n\t\tp.Ballot, r.promised = r.pending.Ballot, max(r.promised, p.Ballot)\n\t}\n\tr.promised, r.pending = max("
  hunt: [marp]
  proof: [--nodes, "3", --duration, 6s, --workload, ledger, --seed, "227"]
  schedule: |
    faults:
      - {kind: partition, at: 300ms, for: 1200ms, nodes: [n1, n2, n3], mark: marp.check.done, shape: one-way}
      - {kind: partition, at: 600ms, for: 2500ms, node: n1, mark: marp.update.accepted, shape: isolate}
      - {kind: pause, at: 1900ms, for: 2500ms, node: n3, mark: marp.update.accepted}
    clients:
      - {id: c1, at: 300ms, node: n1}
      - {id: c4, at: 620ms, node: n3, ops: 1}
- name: marp-snapshot-keeps-recent
  about: a server that took a snapshot still hands out its old batches as the latest
  file: nodes/marp/replica.go
  find: "r.recent, r.pending = nil, proposal{}"
  replace: "r.pending = proposal{}"
  hunt: [marp]
  proof: [--workload, ledger, --duration, 9s, --seed, "353"]
  schedule: |
    faults:
      - {kind: kill, at: 500ms, for: 5500ms, node: n5}
      - {kind: kill, at: 5000ms, for: 1600ms, node: n4}
    clients:
      - {id: c1, at: 100ms, node: n1, ops: 80}
      - {id: c2, at: 5100ms, node: n1, ops: 3}
- name: marp-stale-ack
  about: an acknowledgement from an earlier ballot counts for the same version
  file: nodes/marp/winner.go
  find: "t.ballot != m.Ballot || t.proposal.Version != m.Version"
  replace: "t.proposal.Version != m.Version"
  hunt: [marp]
  proof: [--nodes, "3", --duration, 9s, --workload, ledger, --seed, "582"]
  schedule: |
    faults:
      - {kind: kill, at: 1200ms, for: 1200ms, node: n1}
      - {kind: kill, at: 1250ms, for: 2500ms, nodes: [n3, n2, n1], mark: marp.check.done}
      - {kind: partition, at: 1300ms, for: 4000ms, nodes: [n1, n2, n3], mark: marp.update.accepted, shape: isolate}
      - {kind: partition, at: 2600ms, for: 4000ms, node: n2, mark: marp.update.accepted, shape: one-way}
      - {kind: pause, at: 4250ms, for: 300ms, nodes: [n3, n1, n2], mark: marp.recovery.adopted}
      - {kind: pause, at: 5550ms, for: 4000ms, node: n3}
    clients:
      - {id: c1, at: 300ms, node: n1}
      - {id: c4, at: 2350ms, node: n1, ops: 1}
      - {id: c5, at: 2601ms, node: n1, ops: 1}
- name: marp-stale-checked
  about: an answer to the check of an earlier ballot counts for the present one
  file: nodes/marp/winner.go
  find: "t.ballot != m.Ballot || t.proposal.Version != 0"
  replace: "t.ballot < m.Ballot || t.proposal.Version != 0"
  hunt: [marp]
  proof: [--nodes, "3", --duration, 9s, --workload, ledger, --seed, "176"]
  schedule: |
    faults:
      - {kind: kill, at: 600ms, for: 1ms, nodes: [n1, n3, n2], mark: marp.update.accepted}
      - {kind: kill, at: 1900ms, for: 1200ms, node: n3, mark: marp.update.sent}
      - {kind: partition, at: 3200ms, for: 2500ms, node: n1, shape: deaf}
      - {kind: kill, at: 3500ms, for: 100ms, node: n3, mark: marp.update.sent}
      - {kind: pause, at: 4400ms, for: 2500ms, node: n2, mark: marp.check.promised}
    clients:
      - {id: c1, at: 300ms, node: n1}
      - {id: c2, at: 800ms, node: n1, ops: 1}
      - {id: c3, at: 2100ms, node: n2, ops: 1}
      - {id: c7, at: 3500ms, node: n2, ops: 1}
- name: marp-vote-saved-under-promise
  about: an open UPDATE is saved with the promised ballot, so a restart makes it look newer
  file: nodes/marp/replica.go
  find: "r.pending.Version), r.pending.Ballot)"
  replace: "r.pending.Version), r.promised)"
  hunt: [marp]
  proof: [--nodes, "3", --workload, ledger, --duration, 9s, --seed, "550"]
  schedule: |
    faults:
      - {kind: partition, at: 500ms, for: 2500ms, node: n3, mark: marp.check.done, shape: isolate}
      - {kind: kill, at: 600ms, for: 4000ms, nodes: [n1, n2], mark: marp.update.acknowledged}
      - {kind: kill, at: 2900ms, for: 1ms, node: n3, mark: marp.check.promised}
    clients:
      - {id: c1, at: 500ms, node: n2, ops: 2}
- name: nap-later-incarnation-dead
  about: a restarted pad that has not been heard yet is taken for as dead as its last life
  file: nodes/nap/failures.go
  find: "case m.Incarnation == known:"
  replace: "case m.Incarnation >= known:"
  hunt: [nap]
  proof: [--nodes, "3", --duration, 4s, --seed, "516"]
  schedule: |
    faults:
      - {kind: kill, at: 300ms, for: 1700ms, node: n3}
      - {kind: partition, at: 1990ms, for: 650ms, nodes: [n3, n1], shape: link}
      - {kind: kill, at: 2317ms, for: 1ms, node: n2}
    clients:
      - {id: c3, at: 2044ms, node: n1}
- name: nap-memory-one-generation
  about: ageing drops the recent entries along with the old ones
  file: nodes/nap/memory.go
  find: "m.recent, m.older = map[uint64]V{}, m.recent"
  replace: "m.recent = map[uint64]V{}; m.older = m.recent"
  hunt: [nap]
  proof: [--nodes, "3", --duration, 63s, --set, stages=3, --seed, "647"]
  schedule: |
    faults:
      - {kind: delay, at: 60699ms, for: 2000ms, node: n3, amount: 250ms}
      - {kind: kill, at: 60699ms, for: 1ms, node: n2, mark: nap.update.sent}
    clients:
      - {id: c1, at: 60549ms, node: n1}
- name: nap-missed-any-leg
  about: when one host of a spawn is passed over, the guards of both legs take over
  file: nodes/nap/broadcast.go
  find: "u.Missed>>i&1 != 0"
  replace: "u.Missed != 0"
  hunt: [nap]
  proof: [--duration, 4s, --workload, fanout, --seed, "654"]
  schedule: |
    faults:
      - {kind: kill, at: 300ms, for: 3000ms, node: n3}
    clients:
      - {id: c3, at: 1810ms, node: n1}
- name: nap-refused-leg-kept
  about: a refusal drops only the first leg of a spawn
  file: nodes/nap/broadcast.go
  find: "\t\tcase !d.stable:\n"
  replace: "\t\tcase !d.stable && i == 0:\n"
  hunt: [nap]
  proof: [--duration, 4s, --workload, fanout, --seed, "118"]
  schedule: |
    faults:
      - {kind: kill, at: 682ms, for: 1ms, node: n2, mark: nap.update.sent, skip: 1}
    clients:
      - {id: c1, at: 500ms, node: n1}
- name: nap-unheard-host-dead
  about: a pad that has just restarted takes a host that it has not yet heard from for dead
  file: nodes/nap/failures.go
  find: "return m, m.Incarnation != 0 || p.detector.Suspected().Has(id)"
  replace: "return m, true"
  hunt: [nap]
  proof: [--nodes, "4", --duration, 3s, --seed, "384"]
  schedule: |
    faults:
      - {kind: kill, at: 1000ms, for: 10ms, node: n3}
      - {kind: partition, at: 1000ms, for: 500ms, nodes: [n3, n4], shape: link}
    clients:
      - {id: c2, at: 971ms, node: n1}
- name: psr-floor-not-restored
  about: a snapshot leaves out which clients have left, so their late requests are new again
  file: nodes/internal/service/encoding.go
  find: "pack.Int(b, int64(r.floor))"
  replace: "pack.Int(b, 0)"
  hunt: [psr-n]
  proof: [--nodes, "3", --workload, ledger, --duration, 7s, --seed, "97"]
  schedule: |
    faults:
      - {kind: pause, at: 1000ms, for: 2500ms, node: n2}
      - {kind: kill, at: 4200ms, for: 1500ms, node: n1}
    clients:
      - {id: c1, at: 1010ms, node: n2}
      - {id: c2, at: 3000ms, node: n1}
- name: psr-incarnation-not-synced
  about: a node announces its incarnation before that is on disk, so a second quick restart reuses it
  file: nodes/internal/detect/detect.go
  find: "\tenv.Disk().Sync()\n"
  replace: ""
  hunt: [psr-n]
  proof: [--nodes, "3", --workload, ledger, --duration, 5s, --seed, "269"]
  schedule: |
    faults:
      - {kind: kill, at: 1000ms, for: 100ms, node: n3}
      - {kind: kill, at: 1050ms, for: 1ms, node: n3, mark: disk.sync}
    clients:
      - {id: c1, at: 300ms, node: n1, ops: 3}
- name: psr-old-primary-wins
  about: of two members with as many updates the one that led wins, even from an older view
  file: nodes/internal/vscast/flush.go
  find: "order == 0 && a.Led"
  replace: "a.Last == b.Last && a.Led"
  hunt: [psr-n]
  proof: [--nodes, "3", --workload, ledger, --duration, 10s, --seed, "233"]
  schedule: |
    faults:
      - {kind: kill, at: 500ms, for: 2000ms, node: n1}
      - {kind: partition, at: 2500ms, for: 1500ms, sides: [[n2]]}
      - {kind: partition, at: 5500ms, for: 2500ms, sides: [[n3]]}
    clients:
      - {id: c1, at: 5510ms, node: n3, patience: 1}
      - {id: c2, at: 7000ms, node: n2}
- name: psr-restart-own-view-only
  about: after all have died, a node waits for the members of the oldest view on any disk, not the latest
  file: nodes/internal/vscast/membership.go
  find: "if p.Installed > latest.Installed {"
  replace: "if p.Installed < latest.Installed {"
  hunt: [psr-n]
  proof: [--nodes, "3", --workload, ledger, --duration, 12s, --set, membership=timeout, --seed, "804"]
  schedule: |
    faults:
      - {kind: kill, at: 500ms, for: 3000ms, node: n3}
      - {kind: kill, at: 2000ms, for: 5000ms, node: n1}
      - {kind: kill, at: 4500ms, for: 2500ms, node: n2}
      - {kind: kill, at: 6500ms, for: 4000ms, node: n3}
    clients:
      - {id: c2, at: 8500ms, node: n1, ops: 3}
- name: psr-stale-flush-counted
  about: an answer to an earlier proposal counts for the present one
  file: nodes/internal/vscast/flush.go
  find: "m Flush) {\n\tif m.View != g.target.ID {"
  replace: "m Flush) {\n\tif m.View > g.target.ID || g.awaited == 0 {"
  hunt: [psr-n]
  proof: [--nodes, "3", --duration, 4s, --workload, ledger, --seed, "5"]
  schedule: |
    faults:
      - {kind: partition, at: 300ms, for: 1500ms, node: n1, shape: link}
      - {kind: partition, at: 350ms, for: 1500ms, nodes: [n1, n2, n3], mark: psr.flush.proposed, shape: isolate}
      - {kind: delay, at: 350ms, for: 2500ms, node: n2, amount: 50ms}
      - {kind: pause, at: 650ms, for: 300ms, node: n2}
      - {kind: delay, at: 650ms, for: 300ms, nodes: [n3, n1, n2], mark: psr.flush.complete, amount: 600ms}
    clients:
      - {id: c1, at: 300ms, node: n1}
- name: psr-stale-install
  about: a member installs a view although it has since flushed for a higher one
  file: nodes/internal/vscast/flush.go
  find: "if m.View.ID != g.target.ID {"
  replace: "if m.View.ID <= g.view.ID || m.View.ID > g.target.ID {"
  hunt: [psr-n]
  proof: [--nodes, "3", --duration, 4s, --workload, ledger, --seed, "421"]
  schedule: |
    faults:
      - {kind: kill, at: 350ms, for: 1200ms, nodes: [n1, n3, n2], mark: psr.view.installed}
      - {kind: partition, at: 350ms, for: 4000ms, nodes: [n1, n2, n3], mark: psr.flush.answered, shape: deaf}
      - {kind: pause, at: 400ms, for: 2500ms, node: n1}
    clients:
      - {id: c3, at: 450ms, node: n3, ops: 2}
      - {id: c4, at: 1500ms, node: n2, ops: 2}
- name: psr-transfer-keeps-log
  about: a transferred state is saved only if it is further on than the member's own
  file: nodes/internal/vscast/flush.go
  find: "g.restore(m.Snapshot)\n\t\tg.saveSnapshot(m.Snapshot)"
  replace: "had := g.Last()\n\t\tif g.restore(m.Snapshot); g.Last() != had {\n\t\t\tg.saveSnapshot(m.Snapshot)\n\t\t}"
  hunt: [psr-n]
  proof: [--nodes, "3", --workload, ledger, --duration, 6s, --seed, "856"]
  schedule: |
    faults:
      - {kind: partition, at: 1000ms, for: 2500ms, sides: [[n1]]}
      - {kind: kill, at: 4500ms, for: 100ms, node: n1}
    clients:
      - {id: c1, at: 1010ms, node: n1, patience: 1}
      - {id: c2, at: 2500ms, node: n2}
- name: psr-view-not-synced
  about: a member acknowledges a new view before the view and its updates are on disk
  file: nodes/internal/vscast/journal.go
  find: "int64(g.view.Members)))\n\tg.sync()"
  replace: "int64(g.view.Members)))"
  hunt: [psr-n]
  proof: [--nodes, "3", --workload, ledger, --duration, 6s, --seed, "646"]
  schedule: |
    faults:
      - {kind: kill, at: 1000ms, for: 1700ms, node: n1, mark: psr.update.half-sent}
      - {kind: partition, at: 2690ms, for: 2500ms, sides: [[n2]]}
      - {kind: kill, at: 2750ms, for: 1ms, node: n3}
    clients:
      - {id: c1, at: 1000ms, node: n1}
- name: stage-erased-before-burial
  about: a member's record is deleted in one sync and the end of its stage noted in the next
  file: nodes/stage/member.go
  find: "\tm.erase()\n"
  replace: "\tm.erase()\n\tm.sync()\n"
  hunt: [sync-rep]
  proof: [--nodes, "3", --set, k=1, --set, stages=1, --duration, 6s, --seed, "744"]
  schedule: |
    faults:
      - {kind: partition, at: 500ms, for: 4000ms, nodes: [n1, n3], mark: stage.action.end, shape: link}
      - {kind: kill, at: 500ms, for: 10ms, node: n2, mark: disk.synced, skip: 2}
    clients:
      - {id: c1, at: 500ms, node: n1}
- name: stage-one-tentative-restored
  about: a restart keeps track of only the last tentative run of a stage
  file: nodes/stage/disk.go
  find: "m.tentative = append(m.tentative, w.Run)"
  replace: "m.tentative = []int64{w.Run}"
  hunt: [async-rep]
  proof: [--nodes, "3", --set, k=1, --set, stages=1, --duration, 9s, --seed, "148"]
  schedule: |
    faults:
      - {kind: kill, at: 500ms, for: 1ms, node: n1, mark: stage.action.end}
      - {kind: kill, at: 700ms, for: 1ms, node: n2, mark: disk.synced, skip: 0}
      - {kind: kill, at: 700ms, for: 1ms, node: n3, mark: stage.action.end}
      - {kind: kill, at: 700ms, for: 1ms, node: n1, mark: stage.action.end}
      - {kind: kill, at: 700ms, for: 1ms, node: n2, mark: stage.consensus.won}
    clients:
      - {id: c1, at: 500ms, node: n1}
- name: stage-settled-after-burial
  about: a member forgets a stage before it settles its work, so a kill between undoes a winner
  file: nodes/stage/member.go
  find: "\tm.settle(winner)\n\tm.env.Mark(markReleasing)"
  replace: "\tdefer m.settle(winner)\n\tm.env.Mark(markReleasing)"
  hunt: [sync-rep]
  proof: [--nodes, "3", --set, k=1, --set, stages=2, --duration, 6s, --seed, "430"]
  schedule: |
    faults:
      - {kind: kill, at: 500ms, for: 2500ms, node: n1, mark: stage.consensus.won}
      - {kind: kill, at: 3000ms, for: 100ms, node: n1, mark: disk.synced, skip: 2}
    clients:
      - {id: c1, at: 500ms, node: n1}
- name: stage-voter-asks-once
  about: a member without a copy asks only once whether its stage is over
  file: nodes/stage/takeover.go
  find: "\t\tm.after(m.timeout, m.overdue)\n"
  replace: ""
  hunt: [lazy-rep]
  proof: [--nodes, "3", --duration, 8s, --set, k=1, --set, stages=3, --seed, "374"]
  schedule: |
    faults:
      - {kind: kill, at: 350ms, for: 1200ms, node: n2, mark: stage.takeover.asked}
      - {kind: kill, at: 1250ms, for: 1200ms, nodes: [n1, n2, n3], mark: stage.primary.sent}
      - {kind: partition, at: 2550ms, for: 1500ms, node: n1, mark: stage.takeover.won, shape: deaf}
      - {kind: partition, at: 2550ms, for: 1500ms, nodes: [n3, n1, n2], mark: stage.work.committed, shape: link}
      - {kind: delay, at: 2550ms, for: 300ms, nodes: [n1, n3, n2], mark: stage.action.end, amount: 50ms}
      - {kind: partition, at: 4150ms, for: 1500ms, node: n1, mark: stage.takeover.promised, shape: deaf}
    clients:
      - {id: c3, at: 2350ms, node: n2}
      - {id: c4, at: 2551ms, node: n1}
      - {id: c6, at: 3650ms, node: n3}
      - {id: c8, at: 4170ms, node: n3}
- name: stage-winner-not-saved
  about: a restarted site knows that a stage is over but not who won it
  file: nodes/stage/disk.go
  find: "appendStageID(s.buffer(), id), winner))"
  replace: "appendStageID(s.buffer(), id), 0))"
  hunt: [sync-rep]
  proof: [--nodes, "5", --duration, 5s, --set, k=2, --set, stages=3, --seed, "825"]
  schedule: |
    faults:
      - {kind: kill, at: 300ms, for: 2500ms, node: n4}
      - {kind: partition, at: 350ms, for: 1200ms, nodes: [n2, n1, n4, n5, n3], mark: stage.primary.sent, shape: deaf}
      - {kind: partition, at: 350ms, for: 1500ms, node: n1, shape: link}
      - {kind: partition, at: 650ms, for: 2500ms, nodes: [n1, n3, n2, n5, n4], mark: stage.copy.arrived, shape: link}
      - {kind: kill, at: 1950ms, for: 100ms, nodes: [n5, n3, n1, n4, n2], mark: stage.member.leaving}
    clients:
      - {id: c1, at: 300ms, node: n1}
      - {id: c2, at: 550ms, node: n3}
- name: marp-read-numbers-reused
  about: a restarted server numbers its quorum reads from one again
  file: nodes/marp/server.go
  find: "s.detector.Incarnation(s.cfg.Self) << 32"
  replace: "s.detector.Incarnation(s.cfg.Self) >> 32"
  hunt: [marp]
  proof: [--nodes, "3", --duration, 5s, --set, reads=quorum, --seed, "170"]
  schedule: |
    faults:
      - {kind: kill, at: 300ms, for: 10ms, node: n3}
      - {kind: partition, at: 990ms, for: 200ms, node: n3, shape: one-way}
      - {kind: kill, at: 1020ms, for: 1ms, node: n3}
      - {kind: partition, at: 1180ms, for: 1500ms, node: n3, shape: deaf}
    clients:
      - {id: c1, at: 1000ms, node: n3, race: true, key: 1, patience: 1}
      - {id: c2, at: 1300ms, node: n1, race: true, key: 1, ops: 2}
      - {id: c3, at: 2600ms, node: n3, race: true, key: 1}
- name: marp-snapshot-two-syncs
  about: a snapshot is synced before the log that it replaces is deleted
  file: nodes/marp/replica.go
  find: "\tr.env.Disk().Delete(logKey)"
  replace: "\tr.env.Disk().Sync()\n\tr.env.Disk().Delete(logKey)"
  hunt: [marp]
  proof: [--nodes, "3", --workload, ledger, --duration, 8s, --seed, "164"]
  schedule: |
    faults:
      - {kind: kill, at: 500ms, for: 4000ms, node: n3}
      - {kind: kill, at: 4400ms, for: 1000ms, node: n3, mark: disk.synced, skip: 2}
    clients:
      - {id: c1, at: 100ms, node: n1, ops: 100}
      - {id: c2, at: 4900ms, node: n1, ops: 8}
- name: marp-adopts-by-version
  about: of two open UPDATEs for one version a winner adopts the first that it hears of, not the one with the higher ballot
  file: nodes/marp/winner.go
  find: "cmp.Or(cmp.Compare(m.Pending.Version, t.newest.Version), cmp.Compare(m.Pending.Ballot, t.newest.Ballot))"
  replace: "cmp.Compare(m.Pending.Version, t.newest.Version)"
  hunt: [marp]
  proof: [--nodes, "3", --workload, ledger, --duration, 8s, --seed, "7"]
  schedule: |
    faults:
      - {kind: partition, at: 0s, for: 3500ms, node: n2, shape: isolate, mark: marp.check.done}
      - {kind: partition, at: 1s, for: 5s, node: n3, shape: isolate, mark: marp.update.acknowledged}
    clients:
      - {id: c1, at: 500ms, node: n1, ops: 3, key: 1}
- name: marp-fetch-not-retried
  about: a fetch that is lost with a server is never sent to that server again
  file: nodes/marp/server.go
  find: "\ts.fetching = 0\n"
  replace: ""
  hunt: [marp]
  proof: [--nodes, "3", --workload, ledger, --duration, 8s, --seed, "1"]
  schedule: |
    faults:
      - {kind: kill, at: 200ms, for: 1800ms, node: n3}
      - {kind: partition, at: 1900ms, for: 2s, node: n3, shape: one-way}
      - {kind: kill, at: 2500ms, for: 200ms, node: n1}
      - {kind: kill, at: 3200ms, for: 200ms, node: n2}
    clients:
      - {id: c1, at: 1300ms, node: n1, ops: 4, key: 1}
- name: marp-term-never-expires
  about: a winner whose messages went to servers that were down waits for ever
  file: nodes/marp/server.go
  find: "\ts.expireTerm()\n"
  replace: ""
  hunt: [marp]
  proof: [--nodes, "3", --workload, ledger, --duration, 8s, --seed, "1"]
  schedule: |
    faults:
      - {kind: partition, at: 0s, for: 600ms, node: n2, shape: one-way, mark: marp.lock.won}
      - {kind: kill, at: 600ms, for: 100ms, node: n1}
      - {kind: kill, at: 800ms, for: 100ms, node: n3}
    clients:
      - {id: c1, at: 500ms, node: n1, ops: 4, key: 1}
- name: nap-passes-one-dead-pad
  about: a broadcast passes over one dead guard, and then waits for the next although that is known to be dead too
  file: nodes/nap/broadcast.go
  find: "\t\t\tp.sendUpdate(r)\n\t\t}\n"
  replace: "\t\t\tp.sendUpdate(r)\n\t\t\tp.advance(r)\n\t\t\tbreak\n\t\t}\n"
  hunt: [nap]
  proof: [--duration, 4s, --seed, "1"]
  schedule: |
    faults:
      - {kind: kill, at: 730ms, for: 20ms, node: n3}
      - {kind: kill, at: 730ms, for: 20ms, node: n4}
    clients:
      - {id: c1, at: 100ms, node: n1, ops: 1}
      - {id: c2, at: 105ms, node: n1, ops: 1}
      - {id: c3, at: 110ms, node: n1, ops: 1}
      - {id: c4, at: 115ms, node: n1, ops: 1}
      - {id: c5, at: 120ms, node: n1, ops: 1}
      - {id: c6, at: 125ms, node: n1, ops: 1}
      - {id: c7, at: 130ms, node: n1, ops: 1}
      - {id: c8, at: 135ms, node: n1, ops: 1}
- name: nap-refuses-only-when-final
  about: a guard refuses a late briefcase only once its own recovery broadcast has ended
  file: nodes/nap/variant.go
  find: "return taken && first.Handover"
  replace: "return taken && first.Final && first.Handover"
  hunt: [nap]
  proof: [--duration, 4s, --seed, "9"]
  schedule: |
    faults:
      - {kind: kill, at: 900ms, for: 2s, node: n3, mark: nap.update.received}
      - {kind: kill, at: 1500ms, for: 2s, node: n4}
    clients:
      - {id: c1, at: 100ms, node: n1, ops: 1}
      - {id: c2, at: 150ms, node: n1, ops: 1}
      - {id: c3, at: 200ms, node: n1, ops: 1}
      - {id: c4, at: 250ms, node: n1, ops: 1}
      - {id: c5, at: 300ms, node: n1, ops: 1}
      - {id: c6, at: 350ms, node: n1, ops: 1}
      - {id: c7, at: 400ms, node: n1, ops: 1}
      - {id: c8, at: 450ms, node: n1, ops: 1}
- name: nap-roll-call-ignores-relay
  about: a pad that is still passing on a step's successor answers the roll call as absent
  file: nodes/nap/rollcall.go
  find: "return r.Parent == id })"
  replace: "return r.ID == id.Handover })"
  hunt: [nap]
  proof: [--duration, 4s, --seed, "1"]
  schedule: |
    faults:
      - {kind: kill, at: 730ms, for: 3s, node: n3}
    clients:
      - {id: c1, at: 100ms, node: n1, ops: 1}
      - {id: c2, at: 105ms, node: n1, ops: 1}
      - {id: c3, at: 110ms, node: n1, ops: 1}
      - {id: c4, at: 115ms, node: n1, ops: 1}
      - {id: c5, at: 120ms, node: n1, ops: 1}
      - {id: c6, at: 125ms, node: n1, ops: 1}
      - {id: c7, at: 130ms, node: n1, ops: 1}
      - {id: c8, at: 135ms, node: n1, ops: 1}
- name: nap-trust-ignored
  about: a pad does not look again at waiting work when it first hears from a peer
  file: nodes/nap/failures.go
  find: "Trust(nodes.ID, int64) { p.reconsider() }"
  replace: "Trust(nodes.ID, int64) {}"
  hunt: [nap]
  proof: [--duration, 4s, --seed, "1"]
  schedule: |
    faults:
      - {kind: kill, at: 100ms, for: 900ms, node: n3}
      - {kind: kill, at: 300ms, for: 100ms, node: n2}
    clients:
      - {id: c1, at: 450ms, node: n1, ops: 1}
      - {id: c2, at: 470ms, node: n1, ops: 1}
      - {id: c3, at: 490ms, node: n1, ops: 1}
      - {id: c4, at: 510ms, node: n1, ops: 1}
      - {id: c5, at: 530ms, node: n1, ops: 1}
      - {id: c6, at: 550ms, node: n1, ops: 1}
- name: nap-update-for-old-life
  about: a restarted pad takes an update that was meant for its earlier incarnation
  file: nodes/nap/broadcast.go
  find: "h.at(u.To) != p.self {"
  replace: "h.at(u.To).Node != p.self.Node {"
  hunt: [nap]
  proof: [--duration, 1.1s, --seed, "21"]
  schedule: |
    faults:
      - {kind: kill, at: 600ms, for: 10ms, node: n5, mark: "nap.exit", within: 2.4s}
    clients:
      - {id: c45, at: 54ms, node: n1, ops: 1}
      - {id: c49, at: 900ms, node: n1, ops: 1}
- name: psr-diff-by-index
  about: a member of an older view is spared the state transfer if its update count fits, though its updates may differ
  file: nodes/internal/vscast/flush.go
  find: "has.Installed == view.Prior {"
  replace: "has.Last >= g.delivered && has.Last <= g.Last() {"
  hunt: [psr-n]
  proof: [--nodes, "3", --workload, ledger, --duration, 6s, --seed, "1"]
  schedule: |
    faults:
      - {kind: partition, at: 500ms, for: 3s, sides: [[n1], [n2, n3]]}
    clients:
      - {id: c1, at: 600ms, node: n1, ops: 1, key: 1, patience: 1}
      - {id: c2, at: 2s, node: n3, ops: 1, key: 1}
      - {id: c3, at: 4500ms, node: n1, ops: 6, key: 1}
- name: psr-install-after-promise
  about: a member installs a late view although it has flushed for a higher one
  file: nodes/internal/vscast/flush.go
  find: "if m.View.ID != g.target.ID {"
  replace: "if m.View.ID <= g.view.ID {"
  hunt: [psr-n]
  proof: [--nodes, "3", --workload, ledger, --duration, 8s, --seed, "1"]
  schedule: |
    faults:
      - {kind: partition, at: 1s, for: 1300ms, sides: [[n2], [n1, n3]]}
      - {kind: partition, at: 1s, for: 1250ms, node: n1, shape: isolate, mark: psr.view.installed}
      - {kind: pause, at: 2300ms, for: 600ms, node: n2, mark: psr.flush.complete}
    clients:
      - {id: c1, at: 2700ms, node: n1, ops: 2, key: 1}
      - {id: c2, at: 5s, node: n2, ops: 2, key: 1}
- name: stage-cargo-key-not-restored
  about: a member that is read back forgets which cargo it shares, so another stage deletes it
  file: nodes/stage/disk.go
  find: "m.cargoKey = r.Text()\n\t\tb := readBriefcase(r)\n\t\tb.Cargo = m.env.Disk().Get(m.cargoKey)"
  replace: "key := r.Text()\n\t\tb := readBriefcase(r)\n\t\tb.Cargo = m.env.Disk().Get(key)"
  hunt: [lazy-rep]
  proof: [--duration, 3.5s, --seed, "9"]
  schedule: |
    faults:
      - {kind: pause, at: 0s, for: 1.9s, node: n4}
      - {kind: agent-crash, at: 1.8s, node: n1, mark: "stage.copy.arrived", within: 200ms, times: 1}
      - {kind: agent-crash, at: 1.8s, node: n5, mark: "stage.action.end", within: 200ms, times: 1}
      - {kind: agent-crash, at: 2s, node: n5, mark: "stage.work.committed", within: 2.3s, times: 1}
      - {kind: partition, at: 2s, for: 1.5s, sides: [[n1, n4], [n2, n3, n5]]}
    clients:
      - {id: c41, at: 1s, node: n3, ops: 1}
- name: stage-own-outcome-first
  about: a member that takes over with a finished run of its own proposes that, whatever its backers have voted for
  file: nodes/stage/takeover.go
  find: "m.latest.Outcome.Run != 0:"
  replace: "m.latest.Outcome.Run != 0 && m.own.Run == 0:"
  hunt: [async-rep]
  proof: [--duration, 1.9s, --seed, "3"]
  schedule: |
    faults:
      - {kind: partition, at: 100ms, for: 1.8s, shape: ring, nodes: [n4, n2, n1, n5, n3]}
    clients:
      - {id: c10, at: 0s, node: n4, ops: 1}
- name: stage-promise-not-saved
  about: a member saves its votes but not its backing of a take-over
  file: nodes/stage/voting.go
  find: "\t\tm.vote = *v\n\t}\n\tm.savePledge()"
  replace: "\t\tm.vote = *v\n\t\tm.savePledge()\n\t}"
  hunt: [sync-rep]
  proof: [--nodes, "3", --set, k=1, --set, stages=2, --duration, 6s, --seed, "3"]
  schedule: |
    faults:
      - {kind: partition, at: 0s, for: 1300ms, node: n1, shape: isolate, mark: stage.action.end}
      - {kind: pause, at: 500ms, for: 900ms, node: n2, mark: stage.takeover.won}
      - {kind: kill, at: 1400ms, for: 50ms, node: n3}
      - {kind: partition, at: 1600ms, for: 3s, node: n1, shape: isolate, mark: stage.consensus.won}
    clients:
      - {id: c1, at: 100ms, node: n1, ops: 1}
- name: stage-vote-keeps-promise
  about: a vote in a ballot whose take-over the member missed does not raise its promise
  file: nodes/stage/voting.go
  find: "\tm.promised = b\n\tif v != nil {\n\t\tm.vote = *v\n\t}"
  replace: "\tif v != nil {\n\t\tm.vote = *v\n\t} else {\n\t\tm.promised = b\n\t}"
  hunt: [async-rep]
  proof: [--duration, 8s, --set, stages=2, --seed, "1"]
  schedule: |
    faults:
      - {kind: partition, at: 0s, for: 1900ms, node: n1, shape: isolate, mark: stage.action.end}
      - {kind: kill, at: 600ms, for: 850ms, node: n5}
      - {kind: pause, at: 600ms, for: 400ms, node: n2, mark: stage.takeover.won}
      - {kind: partition, at: 600ms, for: 4s, node: n2, sides: [[n2, n3], [n1, n4, n5]], mark: stage.consensus.won}
      - {kind: partition, at: 1450ms, for: 1500ms, node: n4, shape: isolate}
    clients:
      - {id: c1, at: 100ms, node: n1, ops: 1}
- name: psr-unheard-peer-never-suspected
  about: a restarted node's detector never times out a peer that it has not heard from in this life
  file: nodes/internal/detect/detect.go
  find: "(d.others &^ d.suspected).All() {\n\t\td.peers[id].silent++"
  replace: "(d.others & d.Trusted()).All() {\n\t\td.peers[id].silent++"
  hunt: [psr-n]
  proof: ["--nodes", "3", "--duration", "10s", "--rate", "20", "--seed", "878"]
  schedule: |
    faults:
      - {kind: kill, at: 500ms, for: 9000ms, node: n3}
      - {kind: kill, at: 2500ms, for: 100ms, node: n1}
      - {kind: kill, at: 4000ms, for: 100ms, node: n2}
- name: psr-old-primary-trusts-its-disk
  about: a restarted node that led its last view takes its disk for the latest, and forms a view without waiting for the others
  file: nodes/internal/vscast/membership.go
  find: "\tif g.warm {\n"
  replace: "\tif g.warm || g.view.Primary == g.cfg.Self {\n"
  hunt: [psr-n]
  proof: ["--nodes", "3", "--duration", "7s", "--rate", "20", "--set", "membership=timeout", "--seed", "485"]
  schedule: |
    faults:
      - {kind: kill-all, at: 3000ms, for: 3000ms, node: primary, amount: 2s}
- name: psr-state-saved-after-view
  about: a transferred state goes to disk only after the view that it came with
  file: nodes/internal/vscast/flush.go
  find: "\t\tg.saveSnapshot(m.Snapshot)\n"
  replace: "\t\tdefer g.sync()\n\t\tdefer g.saveSnapshot(m.Snapshot)\n"
  hunt: [psr-n]
  proof: ["--nodes", "3", "--duration", "5s", "--rate", "20", "--seed", "740"]
  schedule: |
    faults:
      - {kind: kill, at: 500ms, for: 1500ms, node: n3}
      - {kind: kill, at: 2000ms, for: 100ms, node: n3, mark: psr.view.installed}
- name: psr-restart-leaves-view-intact
  about: a proposed view still counts as viable after one of its members has restarted
  file: nodes/internal/vscast/membership.go
  find: "g.detector.Incarnation(a) != g.target.Incarnations[a] || "
  replace: ""
  hunt: [psr-n]
  proof: ["--nodes", "5", "--duration", "12s", "--rate", "20", "--seed", "842"]
  schedule: |
    faults:
      - {kind: kill, at: 500ms, node: n1}
      - {kind: kill, at: 1100ms, for: 200ms, nodes: [n3, n4, n5], mark: disk.sync}
    clients:
      - {id: c1, at: 100ms, node: n2, ops: 5, key: 1}
      - {id: c2, at: 3000ms, node: n2, ops: 20, key: 1}
      - {id: c3, at: 6000ms, node: n3, ops: 20, key: 1}
- name: psr-cast-from-old-view
  about: a deposed primary's late update is applied in the view that replaced it
  file: nodes/internal/vscast/multicast.go
  find: "if g.in(m.View) {"
  replace: "if g.phase != flushed && m.View <= g.view.ID {"
  hunt: [psr-n]
  proof: ["--nodes", "3", "--duration", "7s", "--workload", "ledger", "--seed", "800"]
  schedule: |
    faults:
      - {kind: partition, at: 500ms, for: 1500ms, node: n2, shape: isolate}
      - {kind: partition, at: 500ms, for: 5000ms, nodes: [n2, n1], shape: link}
    clients:
      - {id: c1, at: 100ms, node: n2, ops: 3, key: 1, patience: 1}
      - {id: c2, at: 600ms, node: n2, ops: 1, key: 1, patience: 1}
      - {id: c3, at: 3s, node: n1, ops: 10, key: 1}
- name: marp-read-skips-snapshot
  about: a quorum read at a server that is far behind ignores answers that come as a snapshot
  file: nodes/marp/reads.go
  find: "\ts.absorb(from, m.Newer)\n"
  replace: "\tif len(m.Newer.Batches) > 0 {\n\t\ts.absorb(from, m.Newer)\n\t}\n"
  hunt: [marp]
  proof: ["--nodes", "3", "--duration", "6s", "--workload", "ledger", "--set", "batch=1", "--set", "reads=quorum", "--seed", "793"]
  schedule: |
    faults:
      - {kind: kill, at: 300ms, for: 3500ms, node: n3}
    clients:
      - {id: c1, at: 100ms, node: n1, ops: 150, key: 1}
      - {id: c2, at: 110ms, node: n2, ops: 150, key: 1}
      - {id: c3, at: 3800ms, node: n3, ops: 1, key: 1}
      - {id: c4, at: 3809ms, node: n3, ops: 1, key: 1}
      - {id: c5, at: 3812ms, node: n3, ops: 1, key: 1}
      - {id: c6, at: 3820ms, node: n3, ops: 1, key: 1}
      - {id: c7, at: 3848ms, node: n3, ops: 1, key: 1}
      - {id: c8, at: 3900ms, node: n3, ops: 1, key: 1}
- name: marp-recent-assumed-full
  about: a server assumes that it holds the last 32 batches, though a snapshot has left it fewer
  file: nodes/marp/replica.go
  find: "case missing > len(r.recent):"
  replace: "case missing > keptBatches:"
  hunt: [marp]
  proof: ["--nodes", "5", "--duration", "7s", "--set", "batch=1", "--seed", "641"]
  schedule: |
    faults:
      - {kind: kill, at: 300ms, for: 3700ms, node: n5}
      - {kind: kill, at: 3175ms, for: 1000ms, node: n4}
- name: marp-withdrawn-requests-kept
  about: a home takes requests back only from an agent that it still lists as lost, not from one that has ended without committing
  file: nodes/marp/desk.go
  find: "(s.locks.done.has(t.carrier) || s.locks.lost(t.carrier))"
  replace: "s.locks.lost(t.carrier)"
  hunt: [marp]
  proof: ["--nodes", "3", "--duration", "8s", "--seed", "177"]
  schedule: |
    faults:
      - {kind: agent-crash, at: 500ms, mark: marp.lock.won, times: 3}
    clients:
      - {id: c1, at: 100ms, node: n2, ops: 4, key: 1}
      - {id: c2, at: 600ms, node: n1, ops: 4, key: 1}
- name: marp-late-snapshot-installed
  about: a late snapshot replaces a copy that has already caught up or gone further
  file: nodes/marp/voter.go
  find: "case missing <= 0:"
  replace: "case missing <= 0 && m.Snapshot == nil:"
  hunt: [marp]
  proof: ["--nodes", "3", "--duration", "6s", "--set", "batch=1", "--seed", "544"]
  schedule: |
    faults:
      - {kind: kill, at: 300ms, for: 3000ms, node: n3}
      - {kind: delay, at: 3200ms, for: 321ms, node: n3, amount: 100ms}
      - {kind: delay, at: 3200ms, for: 586ms, node: n2, amount: 100ms}
      - {kind: kill, at: 3795ms, for: 100ms, node: n3, mark: marp.check.promised}
- name: marp-snapshot-deletes-vote
  about: saving a snapshot deletes the vote as obsolete, and the promised ballot with it
  file: nodes/marp/replica.go
  find: "\tr.env.Disk().Delete(logKey)\n"
  replace: "\tr.env.Disk().Delete(logKey)\n\tr.env.Disk().Delete(voteKey)\n"
  hunt: [marp]
  proof: ["--nodes", "3", "--duration", "6s", "--set", "batch=1", "--seed", "582"]
  schedule: |
    faults:
      - {kind: kill, at: 300ms, for: 3000ms, node: n3}
      - {kind: kill, at: 3300ms, for: 100ms, node: n3, mark: marp.recovery.snapshot}
- name: nap-boots-not-synced
  about: a place does not sync its boot count, so a second crash makes it use run numbers again
  file: nodes/internal/place/place.go
  find: "\tenv.Disk().Sync()\n"
  replace: ""
  hunt: [nap]
  proof: ["--nodes", "5", "--duration", "4s", "--workload", "license", "--rate", "3", "--seed", "481"]
  schedule: |
    faults:
      - {kind: kill, at: 300ms, for: 50ms, node: n4}
      - {kind: kill, at: 400ms, for: 50ms, node: n4, mark: nap.action.begun}
- name: nap-failed-recovery-sent-home
  about: a guard whose recovery host has died sends the step to the rally point to be run, as if it were a last leg
  file: nodes/nap/succession.go
  find: "case d.Purpose == toRally || d.Purpose == toExit:"
  replace: "case d.Purpose != toAct:"
  hunt: [nap]
  proof: ["--nodes", "5", "--duration", "3s", "--seed", "456"]
  schedule: |
    faults:
      - {kind: agent-crash, at: 399ms, mark: nap.action.ending, times: 2}
      - {kind: kill, at: 249ms, for: 1000ms, nodes: [n2, n5, n3, n4], mark: nap.action.begun}
    clients:
      - {id: c1, at: 100ms, node: n1, ops: 1, key: 1}
- name: nap-retry-stops-at-dead-guard
  about: the search for a pad to recover on ends at the first dead guard, though a live one stands behind it
  file: nodes/nap/succession.go
  find: "if !next.Tried.Has(m.Node) && !p.dead(m) {"
  replace: "if p.dead(m) {\n\t\t\tbreak\n\t\t}\n\t\tif !next.Tried.Has(m.Node) {"
  hunt: [nap]
  proof: ["--nodes", "4", "--duration", "4s", "--set", "stage-time=400ms", "--set", "timeout=100ms", "--seed", "500"]
  schedule: |
    faults:
      - {kind: kill, at: 1461ms, for: 2000ms, node: n3}
      - {kind: agent-crash, at: 1500ms, nodes: [n4, n2, n3], mark: nap.action.ending}
    clients:
      - {id: c1, at: 100ms, node: n1, ops: 1, key: 1}
- name: nap-spawned-leg-unguarded
  about: a pad that should guard both legs of a spawn takes up only the first
  file: nodes/nap/broadcast.go
  find: "hostMissed: u.Missed>>i&1 != 0})\n"
  replace: "hostMissed: u.Missed>>i&1 != 0})\n\t\t\tbreak\n"
  hunt: [nap]
  proof: ["--nodes", "5", "--duration", "3s", "--workload", "fanout", "--seed", "699"]
  schedule: |
    faults:
      - {kind: kill, at: 350ms, for: 1000ms, node: n4}
      - {kind: kill, at: 350ms, for: 1000ms, node: n3}
    clients:
      - {id: c1, at: 100ms, node: n1, ops: 1, key: 1}
- name: nap-missed-host-elects-all
  about: when a host was passed over, every guard counts all the guards ahead of it as gone too
  file: nodes/nap/duty.go
  find: "rank == 0 && d.hostMissed"
  replace: "rank < d.rank && d.hostMissed"
  hunt: [nap]
  proof: ["--nodes", "5", "--duration", "3s", "--workload", "tour", "--rate", "4", "--set", "guards=2", "--seed", "711"]
  schedule: |
    faults:
      - {kind: kill, at: 664ms, for: 1ms, nodes: [n4, n2, n3, n5], mark: nap.update.received, skip: 5}
      - {kind: kill, at: 664ms, for: 1ms, nodes: [n3, n4, n2, n5], mark: nap.update.received, skip: 0}
- name: stage-archive-keeps-last-stage
  about: filing the log of finished stages keeps only the last stage of each agent
  file: nodes/stage/archive.go
  find: "disk.Append(archivePrefix+id.Agent"
  replace: "disk.Put(archivePrefix+id.Agent"
  hunt: [sync-rep]
  proof: ["--nodes", "3", "--duration", "8s", "--rate", "50", "--set", "k=1", "--set", "stage-time=5ms", "--set", "move-time=1ms", "--set", "agent-size=0", "--seed", "501"]
  schedule: |
    faults:
      - {kind: kill, at: 300ms, for: 7000ms, node: n3, mark: stage.vote.cast}
      - {kind: kill, at: 5000ms, for: 100ms, node: n1}
      - {kind: kill, at: 5500ms, for: 100ms, node: n1}
      - {kind: kill, at: 6000ms, for: 100ms, node: n2}
      - {kind: kill, at: 6500ms, for: 100ms, node: n2}
- name: stage-inquiry-skips-archive
  about: an inquiry does not consult the archive, so a voter that missed the end of a filed stage never learns of it
  file: nodes/stage/archive.go
  find: "\tcase inquiry:\n\t\treturn msg.Stage.Agent\n"
  replace: ""
  hunt: [lazy-rep]
  proof: ["--nodes", "3", "--duration", "8s", "--rate", "50", "--set", "k=1", "--set", "stage-time=5ms", "--set", "move-time=1ms", "--set", "agent-size=0", "--seed", "763"]
  schedule: |
    faults:
      - {kind: kill, at: 300ms, for: 7000ms, node: n3, mark: stage.vote.cast}
      - {kind: kill, at: 5000ms, for: 100ms, node: n1}
      - {kind: kill, at: 5500ms, for: 100ms, node: n1}
      - {kind: kill, at: 6000ms, for: 100ms, node: n2}
      - {kind: kill, at: 6500ms, for: 100ms, node: n2}
- name: stage-saved-vote-drops-spawn
  about: a vote is saved with its first successor only, so an outcome adopted after a restart loses the spawned agent
  file: nodes/stage/encoding.go
  find: "func appendOutcome(b []byte, o outcome) []byte {\n"
  replace: "func appendOutcome(b []byte, o outcome) []byte {\n\to.Next = o.Next[:min(len(o.Next), 1)]\n"
  hunt: [sync-rep]
  proof: ["--nodes", "3", "--duration", "4s", "--workload", "fanout", "--set", "k=1", "--seed", "396"]
  schedule: |
    faults:
      - {kind: kill-all, at: 100ms, for: 100ms, mark: stage.consensus.won, skip: 1}
    clients:
      - {id: c1, at: 100ms, node: n1, ops: 1, key: 1}
- name: stage-tentative-counted-settled
  about: a restart marks the whole ledger as settled, so a second restart overlooks work that is still tentative
  file: nodes/internal/place/ledger.go
  find: "settled+int64(n)"
  replace: "settled+int64(len(ledger))"
  hunt: [async-rep]
  proof: ["--nodes", "3", "--duration", "4s", "--set", "k=1", "--seed", "218"]
  schedule: |
    faults:
      - {kind: kill, at: 600ms, for: 100ms, node: n2, mark: stage.consensus.won}
      - {kind: kill, at: 700ms, for: 1000ms, node: n2, mark: disk.synced, skip: 4}
- name: stage-voters-told-own-run
  about: a member that finished an adopted outcome names its own run as the winner to the consensus agents
  file: nodes/stage/member.go
  find: "stageOver{Stage: m.ID, Winner: winner}"
  replace: "stageOver{Stage: m.ID, Winner: m.own.Run}"
  hunt: [lazy-rep]
  proof: ["--nodes", "3", "--duration", "7s", "--set", "k=1", "--seed", "186"]
  schedule: |
    faults:
      - {kind: kill, at: 500ms, for: 4000ms, node: n2, mark: stage.consensus.won}
