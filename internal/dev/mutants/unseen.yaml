# Hard bugs that were written without sight of the search, after it was last tuned. Once it is tuned on them, they move to tuned.yaml.
- name: psr-restarted-flushes-viewless
  about: a restarted member tells a proposer that stayed up that it holds nothing, though its disk may be the newer
  file: nodes/internal/vscast/flush.go
  find: "\tg.env.Send(from, Flush{"
  replace: "\tif !g.warm && m.Warm {\n\t\tg.env.Send(from, Flush{View: m.View.ID})\n\t\treturn\n\t}\n\tg.env.Send(from, Flush{"
  hunt: [psr-n]
  proof: ["--nodes", "3", "--duration", "7s", "--rate", "20", "--seed", "841"]
  schedule: |
    faults:
      - {kind: partition, at: 300ms, for: 3000ms, node: n3, shape: isolate}
      - {kind: kill, at: 3000ms, for: 3500ms, node: n1}
      - {kind: kill, at: 3000ms, for: 422ms, node: n2}
- name: psr-skipped-incarnation-ignored
  about: a restart is recognised only by the very next incarnation number, which a crash during start-up skips
  file: nodes/internal/detect/detect.go
  find: "beat.Incarnation > p.incarnation:"
  replace: "(p.incarnation == 0 || beat.Incarnation == p.incarnation+1):"
  hunt: [psr-n]
  proof: ["--nodes", "3", "--duration", "4s", "--rate", "10", "--seed", "619"]
  schedule: |
    faults:
      - {kind: kill, at: 500ms, for: 200ms, node: n2}
      - {kind: kill, at: 600ms, for: 200ms, node: n2, mark: disk.synced}
- name: psr-status-names-proposed-holders
  about: a status names the members of the proposed view as the holders, which after a restart is nobody
  file: nodes/internal/vscast/membership.go
  find: "g.view.ID, g.view.Members, g.warm"
  replace: "g.view.ID, g.target.Members, g.warm"
  hunt: [psr-n]
  proof: ["--nodes", "3", "--duration", "7s", "--rate", "20", "--set", "membership=timeout", "--seed", "411"]
  schedule: |
    faults:
      - {kind: kill-all, at: 3000ms, for: 3000ms, node: n3, amount: 2s}
- name: psr-empty-state-not-taken
  about: an empty state is not taken over, so a deposed primary keeps first writes that the group never had
  file: nodes/internal/service/snapshot.go
  find: "\ts.shelf.load(r, r.Count())\n\ts.putAway()\n"
  replace: "\tif n := r.Count(); n > 0 {\n\t\ts.shelf.load(r, n)\n\t\ts.putAway()\n\t}\n"
  hunt: [psr-n]
  proof: ["--nodes", "3", "--duration", "5s", "--workload", "ledger", "--seed", "572"]
  schedule: |
    faults:
      - {kind: partition, at: 300ms, for: 2500ms, node: n1, shape: isolate}
    clients:
      - {id: c1, at: 400ms, node: n1, ops: 1, key: 1, patience: 1}
      - {id: c2, at: 410ms, node: n1, ops: 1, key: 1, patience: 1}
      - {id: c3, at: 4s, node: n2, ops: 4, key: 1}
- name: psr-replay-skips-replies
  about: replaying the log after a restart rebuilds the state but not the saved replies
  file: nodes/internal/vscast/journal.go
  find: "\t\tg.replay(u)\n"
  replace: "\t\tg.State.Apply(&u.Effect)\n\t\tg.unstable = append(g.unstable, u)\n"
  hunt: [psr-n]
  proof: ["--nodes", "3", "--duration", "4s", "--workload", "ledger", "--rate", "30", "--seed", "627"]
  schedule: |
    faults:
      - {kind: kill-all, at: 1000ms, for: 100ms, mark: psr.acks.complete}
- name: marp-one-behind-not-fetched
  about: a server that has accepted the next version waits for its COMMIT, which it may have missed while down, and does not fetch it
  file: nodes/marp/server.go
  find: "\ts.catchUp(from, m.Version)\n"
  replace: "\tif m.Version > s.replica.version+1 || s.replica.pending.Version != m.Version {\n\t\ts.catchUp(from, m.Version)\n\t}\n"
  hunt: [marp]
  proof: ["--nodes", "3", "--duration", "3s", "--seed", "52"]
  schedule: |
    faults:
      - {kind: kill, at: 500ms, for: 500ms, node: n3, mark: marp.update.accepted}
    clients:
      - {id: c1, at: 600ms, node: n1, ops: 1, key: 1}
- name: marp-pending-handed-over-once
  about: a server forgets an open UPDATE once it has shown it to one winner, which may die too
  file: nodes/marp/voter.go
  find: "Pending: s.replica.pending})\n"
  replace: "Pending: s.replica.pending})\n\ts.replica.pending = proposal{}\n"
  hunt: [marp]
  proof: ["--nodes", "3", "--duration", "6s", "--rate", "20", "--seed", "328"]
  schedule: |
    faults:
      - {kind: partition, at: 500ms, for: 3500ms, node: n1, mark: marp.update.acknowledged, shape: isolate}
      - {kind: kill, at: 900ms, for: 50ms, nodes: [n2, n3], mark: marp.check.done}
- name: marp-own-ballot-not-saved
  about: a winner's host notes its own ballot in memory only, and its own check then finds nothing to save
  file: nodes/marp/winner.go
  find: "\ts.replica.promise(ballot)\n"
  replace: "\ts.replica.promised = ballot\n"
  hunt: [marp]
  proof: ["--nodes", "3", "--duration", "3s", "--rate", "10", "--seed", "462"]
  schedule: |
    faults:
      - {kind: kill, at: 500ms, for: 100ms, nodes: [n1, n3, n2], mark: marp.check.done}
- name: marp-agent-number-saved-late
  about: the count of launched agents is raised after it is saved, so a restart uses the last name again
  file: nodes/marp/locks.go
  find: "\tl.launched++\n\tid := newAgentID(l.self, l.launched)\n\tl.join(id)\n"
  replace: "\tid := newAgentID(l.self, l.launched+1)\n\tl.join(id)\n\tl.launched++\n"
  hunt: [marp]
  proof: ["--nodes", "3", "--duration", "5s", "--rate", "20", "--set", "timeout=200ms", "--seed", "435"]
  schedule: |
    faults:
      - {kind: partition, at: 794ms, for: 5ms, nodes: [n3, n2, n1], mark: marp.commit.sent, shape: isolate}
      - {kind: kill, at: 691ms, for: 300ms, nodes: [n3, n2, n1], mark: marp.commit.sent}
      - {kind: kill, at: 1322ms, for: 1000ms, nodes: [n1, n3, n2], mark: marp.commit.sent}
- name: marp-pending-judged-before-catch-up
  about: a winner that is behind discards an open UPDATE as irrelevant before it catches up from the same answer
  file: nodes/marp/winner.go
  find: "\ts.absorb(from, m.Newer)\n"
  replace: "\tif m.Pending.Version != s.replica.version+1 {\n\t\tm.Pending = proposal{}\n\t}\n\ts.absorb(from, m.Newer)\n"
  hunt: [marp]
  proof: ["--nodes", "3", "--duration", "7s", "--workload", "ledger", "--seed", "57"]
  schedule: |
    faults:
      - {kind: kill, at: 50ms, for: 3486ms, node: n3}
      - {kind: partition, at: 2000ms, for: 4500ms, node: n2, mark: marp.update.acknowledged, shape: isolate}
    clients:
      - {id: c1, at: 1200ms, node: n1, ops: 4, key: 1}
      - {id: c2, at: 2000ms, node: n1, ops: 3, key: 1}
      - {id: c3, at: 3200ms, node: n1, ops: 3, key: 1}
- name: nap-rally-point-runs-step
  about: the rally point runs an agent that could not be recovered, in place of keeping it
  file: nodes/nap/duty.go
  find: "case d.Purpose == toRally || d.Purpose == toExit:"
  replace: "case d.Purpose == toExit:"
  hunt: [nap]
  proof: ["--nodes", "5", "--duration", "3s", "--seed", "444"]
  schedule: |
    faults:
      - {kind: agent-crash, at: 450ms, mark: nap.action.ending, times: 4}
      - {kind: kill, at: 787ms, for: 500ms, nodes: [n2, n3, n4, n5], mark: nap.update.sent}
    clients:
      - {id: c1, at: 100ms, node: n1, ops: 1, key: 1}
- name: nap-two-restarts-look-alive
  about: only the incarnation just before the present one counts as dead, so a pad that restarted twice is waited for
  file: nodes/nap/failures.go
  find: "m.Incarnation < known"
  replace: "m.Incarnation == known-1"
  hunt: [nap]
  proof: ["--nodes", "5", "--duration", "3s", "--set", "stage-time=400ms", "--seed", "586"]
  schedule: |
    faults:
      - {kind: kill, at: 1709ms, for: 20ms, node: n5}
      - {kind: kill, at: 1769ms, for: 20ms, node: n5}
    clients:
      - {id: c1, at: 100ms, node: n1, ops: 1, key: 1}
- name: nap-stable-guard-not-reviewed
  about: a guard does not hold the election when its leg becomes stable, though the host may have died during the broadcast
  file: nodes/nap/duty.go
  find: "\t\td.run.Stable()\n\t}\n\tp.review(d)"
  replace: "\t\td.run.Stable()\n\t}\n\tif d.rank == 0 || d.hostMissed {\n\t\tp.review(d)\n\t}"
  hunt: [nap]
  proof: ["--nodes", "5", "--duration", "3s", "--seed", "368"]
  schedule: |
    faults:
      - {kind: delay, at: 300ms, for: 1500ms, node: n3, amount: 150ms}
      - {kind: kill, at: 419ms, for: 60ms, nodes: [n4, n5, n2], mark: nap.update.sent, skip: 0}
    clients:
      - {id: c1, at: 100ms, node: n1, ops: 1, key: 1}
- name: nap-unheard-host-awaited
  about: a restarted pad holds a move back for as long as the destination, which it has never heard, stays down
  file: nodes/nap/failures.go
  find: "m.Incarnation != 0 || p.detector.Suspected().Has(id)"
  replace: "m.Incarnation != 0"
  hunt: [nap]
  proof: ["--nodes", "5", "--duration", "30s", "--seed", "347"]
  schedule: |
    faults:
      - {kind: kill, at: 100ms, node: n4}
      - {kind: kill, at: 200ms, for: 50ms, node: n3}
    clients:
      - {id: c1, at: 1500ms, node: n1, ops: 1, key: 1}
      - {id: c2, at: 1600ms, node: n1, ops: 1, key: 1}
- name: nap-one-relay-woken
  about: news of a death moves on only the first of the broadcasts that wait for that pad
  file: nodes/nap/failures.go
  find: "\t\t\tp.passOn(r)\n"
  replace: "\t\t\tp.passOn(r)\n\t\t\tbreak\n"
  hunt: [nap]
  proof: ["--nodes", "5", "--duration", "3s", "--rate", "8", "--seed", "593"]
  schedule: |
    faults:
      - {kind: kill, at: 1000ms, for: 300ms, node: n5}
- name: stage-archive-forgotten-next-boot
  about: a site knows of its archive only in the life that filed it
  file: nodes/stage/archive.go
  find: "\t\tdisk.Put(archivedKey, []byte{1})\n"
  replace: "\t\ts.recalled = map[string]bool{}\n"
  hunt: [lazy-rep]
  proof: ["--nodes", "3", "--duration", "8s", "--rate", "50", "--set", "k=1", "--set", "stage-time=5ms", "--set", "move-time=1ms", "--set", "agent-size=0", "--seed", "608"]
  schedule: |
    faults:
      - {kind: kill, at: 300ms, for: 7000ms, node: n3, mark: stage.vote.cast}
      - {kind: kill, at: 5000ms, for: 100ms, node: n1}
      - {kind: kill, at: 5500ms, for: 100ms, node: n1}
      - {kind: kill, at: 6000ms, for: 100ms, node: n2}
      - {kind: kill, at: 6500ms, for: 100ms, node: n2}
- name: stage-restored-voter-idle
  about: a restored member without a copy sets no timer, so it stays if its stage ends unknown to it
  file: nodes/stage/disk.go
  find: "\tm.follow(m.leader)\n"
  replace: "\tif m.briefcase != nil {\n\t\tm.follow(m.leader)\n\t}\n"
  hunt: [lazy-rep]
  proof: ["--nodes", "3", "--duration", "5s", "--set", "k=1", "--seed", "185"]
  schedule: |
    faults:
      - {kind: kill, at: 300ms, for: 20ms, nodes: [n3, n1, n2], mark: stage.vote.cast}
      - {kind: kill, at: 310ms, for: 1500ms, nodes: [n1, n3, n2], mark: stage.replication.ended, skip: 1}
    clients:
      - {id: c1, at: 100ms, node: n1, ops: 1, key: 1}
- name: stage-late-copy-unanswered
  about: a copy that is sent again for a stage that is over is dropped without an acknowledgement
  file: nodes/stage/arrival.go
  find: "\tif s.acknowledgeIfOver(msg.Stage.ID, msg.Receipt) {"
  replace: "\tif _, over := s.over[msg.Stage.ID]; over {"
  hunt: [async-rep]
  proof: ["--nodes", "3", "--duration", "7s", "--rate", "2", "--set", "k=1", "--seed", "489"]
  schedule: |
    faults:
      - {kind: kill, at: 1967ms, for: 300ms, nodes: [n1, n2, n3], mark: stage.takeover.asked}
      - {kind: kill, at: 1060ms, for: 1200ms, nodes: [n1, n2, n3], mark: stage.consensus.won}
      - {kind: kill, at: 1590ms, for: 1200ms, nodes: [n1, n2, n3], mark: stage.takeover.asked}
- name: stage-restart-undoes-outvoted-work
  about: a restart undoes tentative work if the member has since backed a take-over, which may yet adopt it
  file: nodes/stage/disk.go
  find: "w.Step}); m != nil {"
  replace: "w.Step}); m != nil && m.promised == m.vote.Ballot {"
  hunt: [sync-rep]
  proof: ["--nodes", "3", "--duration", "5s", "--set", "k=1", "--seed", "601"]
  schedule: |
    faults:
      - {kind: kill, at: 300ms, for: 50ms, node: n2, mark: stage.consensus.won}
      - {kind: kill, at: 310ms, for: 50ms, node: n2, mark: stage.takeover.promised}
    clients:
      - {id: c1, at: 100ms, node: n1, ops: 1, key: 1}
- name: stage-exit-not-adopted
  about: a take-over takes a vote without successors for no vote, so an agent's last stage runs again
  file: nodes/stage/takeover.go
  find: "m.latest.Outcome.Run != 0"
  replace: "len(m.latest.Outcome.Next) > 0"
  hunt: [async-rep]
  proof: ["--nodes", "3", "--duration", "5s", "--set", "k=1", "--set", "stages=2", "--seed", "131"]
  schedule: |
    faults:
      - {kind: kill, at: 100ms, for: 3000ms, nodes: [n3, n1, n2], mark: stage.work.committed, skip: 1}
    clients:
      - {id: c1, at: 100ms, node: n1, ops: 1, key: 1}
