- name: stage-half-a-majority
  about: a primary commits with k votes, not k+1
  file: nodes/stage/primary.go
  find: "m.Roster.votes(m.granted) <= m.k || m.struck(markWon)"
  replace: "m.Roster.votes(m.granted) < m.k || m.struck(markWon)"
  hunt: [sync-rep]
- name: stage-takeover-by-minority
  about: a take-over needs k backers, not k+1
  file: nodes/stage/takeover.go
  find: "m.Roster.votes(m.granted) <= m.k || m.struck(markElected)"
  replace: "m.Roster.votes(m.granted) < m.k || m.struck(markElected)"
  hunt: [lazy-rep]
- name: stage-vote-not-synced
  about: a member answers a ballot before its vote is on disk
  file: nodes/stage/disk.go
  find: "pledgeEntry), m.pledge))\n\tm.sync()"
  replace: "pledgeEntry), m.pledge))"
  hunt: [lazy-rep, --faults, all]
- name: stage-copy-not-synced
  about: a copy is acknowledged before it is on disk
  file: nodes/stage/disk.go
  find: "m.cargoKey), b))\n\tm.sync()"
  replace: "m.cargoKey), b))"
  hunt: [sync-rep, --faults, all]
- name: stage-outcome-not-adopted
  about: a take-over looks only at its own vote before it runs the stage anew
  file: nodes/stage/takeover.go
  find: "case m.rules.carry && m.latest.Outcome.Run != 0:"
  replace: "case m.rules.carry && m.vote.Outcome.Run != 0:"
  hunt: [async-rep]
- name: stage-promise-not-kept
  about: a member votes in a ballot below one that it has backed
  file: nodes/stage/variant.go
  find: "return !b.less(p.promised)"
  replace: "return !b.less(p.vote.Ballot)"
  hunt: [sync-rep]
- name: stage-work-not-undone
  about: a loser leaves its work as it is
  file: nodes/stage/member.go
  find: "\t\t\tm.place.Undo(run)\n"
  replace: ""
  hunt: [async-rep]
- name: stage-winner-undone-on-restart
  about: a restarted site undoes all tentative work, even a winner's
  file: nodes/stage/disk.go
  find: "if m := s.find(stageID{w.Agent, w.Step}); m != nil {"
  replace: "if m := s.find(stageID{w.Agent, w.Step}); m != nil && !s.rules.durable {"
  hunt: [sync-rep]
- name: stage-undo-on-refusal
  about: a primary undoes its work when refused, though its rival may adopt it
  file: nodes/stage/primary.go
  find: "if !m.rules.carry {"
  replace: "if m.own.Run != 0 {"
  hunt: [async-rep]
- name: stage-end-forgotten
  about: a restarted site forgets which stages are over, and votes in them again
  file: nodes/stage/disk.go
  find: "s.over[id] = r.Int()"
  replace: "_, _ = id, r.Int()"
  hunt: [lazy-rep, --set, k=1, --faults, "kill,kill-all"]
- name: stage-released-for-one-copy
  about: a stage is left as soon as one copy of the next has arrived
  file: nodes/stage/arrival.go
  find: "a[0].len() > s.k && a[r.Branches-1].len() > s.k"
  replace: "a[0].len() > 0 && a[r.Branches-1].len() > 0"
  hunt: [lazy-rep, --set, timeout=200ms, --set, move-time=100ms, --faults, "kill,partition"]
- name: stage-spawn-not-awaited
  about: a stage is left before the agent that it spawned is safe
  file: nodes/stage/arrival.go
  find: " && a[r.Branches-1].len() > s.k"
  replace: ""
  hunt: [lazy-rep, --workload, fanout, --set, k=0, --faults, all]
- name: stage-all-must-vote
  about: a primary waits for every member's vote
  file: nodes/stage/primary.go
  find: "<= m.k || m.struck(markWon)"
  replace: "<= 2*m.k || m.struck(markWon)"
  hunt: [sync-rep]
- name: stage-no-time-out
  about: a replica takes over only from a site that it suspects, never from a silent member
  file: nodes/stage/takeover.go
  find: "if m.briefcase == nil {\n\t\tm.inquire()"
  replace: "if m.briefcase == nil || !m.failed.Has(m.leader) {\n\t\tm.inquire()"
  hunt: [async-rep]
- name: stage-no-stand-ins
  about: a take-over in lazy-rep asks only the consensus agents for votes
  file: nodes/stage/primary.go
  find: "m.sendTo(m.Roster.Seats, m.question, markBeginSent)\n\t\tm.after(m.timeout, m.askAgain)"
  replace: "m.sendTo(m.voters(), m.question, markBeginSent)\n\t\tm.stopWaiting()"
  hunt: [lazy-rep]
- name: stage-oldest-vote-adopted
  about: a take-over adopts the first vote that it hears of, not the latest
  file: nodes/stage/takeover.go
  find: "if m.latest.Ballot.less(ack.Vote.Ballot) {"
  replace: "if m.latest.Outcome.Run == 0 {"
  hunt: [sync-rep, --set, k=1]
- name: stage-tentative-files-shown
  about: a place changes its files when a run finishes, before the stage is decided
  file: nodes/internal/place/ledger.go
  find: "if e.Work.State == history.Committed {"
  replace: "if e.Work.State != history.Undone {"
  hunt: [lazy-rep, --workload, fanout]
- name: stage-rally-point-forgotten
  about: a copy that is read back from the disk has lost a folder
  file: nodes/stage/encoding.go
  find: "int64(p.NumGuards)), p.RallyPoint)"
  replace: "int64(p.NumGuards)), nil)"
  hunt: [sync-rep]
- name: stage-retry-at-once
  about: a member whose agent has crashed runs the stage again without a pause
  file: nodes/stage/primary.go
  find: "if r.Crash != nil {\n\t\tm.crash()"
  replace: "if r.Crash != nil {\n\t\tm.execute()"
  hunt: [async-rep]
- name: stage-promise-not-synced
  about: a member syncs its votes, but not its promises to a replica that takes over
  file: nodes/stage/disk.go
  find: "pledgeEntry), m.pledge))\n\tm.sync()"
  replace: "pledgeEntry), m.pledge))\n\tif m.vote.Ballot == m.promised {\n\t\tm.sync()\n\t}"
  hunt: [sync-rep]
- name: stage-cargo-left-on-disk
  about: a member that leaves does not delete the agent's cargo
  file: nodes/stage/disk.go
  find: "\t\tm.env.Disk().Delete(m.cargoKey)\n"
  replace: ""
  hunt: [sync-rep]
- name: stage-wrong-cargo-restored
  about: a member that is read back gets the first cargo on the disk, whichever agent's it is
  file: nodes/stage/disk.go
  find: "b.Cargo = m.env.Disk().Get(m.cargoKey)"
  replace: "if keys := m.env.Disk().Keys(cargoPrefix); m.cargoKey != \"\" {\n\t\t\tb.Cargo = m.env.Disk().Get(keys[0])\n\t\t}"
  hunt: [sync-rep]
