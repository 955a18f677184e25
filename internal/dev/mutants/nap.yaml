- name: nap-early-stable
  about: the new host calls a briefcase stable before any guard has it
  file: nodes/nap/variant.go
  find: "if !p.published || slices.ContainsFunc(r.Legs, stays) {"
  replace: "if p.published && slices.ContainsFunc(r.Legs, stays) {"
  hunt: [nap]
- name: nap-forgets-leaving-guard
  about: a briefcase is stable before the guard that leaves has heard of it
  file: nodes/nap/variant.go
  find: "if !p.published || slices.ContainsFunc(r.Legs, stays) {"
  replace: "if slices.ContainsFunc(r.Legs, stays) {"
  hunt: [nap, --set, guards=1]
- name: nap-takes-late-briefcase
  about: a guard that is recovering a step still lets that step's briefcase pass
  file: nodes/nap/broadcast.go
  find: "if p.refuses(h) {"
  replace: "if p.refuses(h) && false {"
  hunt: [nap]
- name: nap-one-guard-short
  about: one guard too many leaves
  file: nodes/nap/succession.go
  find: "guards = guards[:size]"
  replace: "guards = guards[:size-1]"
  hunt: [nap, --set, guards=1]
- name: nap-own-guard
  about: a revisited pad counts as its own guard
  file: nodes/nap/succession.go
  find: "return m.Node == host.Node || p.dead(m)"
  replace: "return p.dead(m)"
  hunt: [nap, --workload, license, --set, guards=1]
- name: nap-ignores-incarnation
  about: a pad that has restarted is taken for the one that died
  file: nodes/nap/failures.go
  find: "case m.Incarnation == 0 || m.Incarnation < known:"
  replace: "case m.Incarnation == 0:"
  hunt: [nap]
- name: nap-no-pass-over
  about: a broadcast waits for ever for a pad that dies with it
  file: nodes/nap/failures.go
  find: "if p.dead(r.at(r.next)) {"
  replace: "if r.next == 0 && p.dead(r.at(r.next)) {"
  hunt: [nap]
- name: nap-reruns-action
  about: a guard runs the regular action in place of its recovery
  file: nodes/nap/duty.go
  find: "Failure: d.Failure, Optimistic"
  replace: "Optimistic"
  hunt: [nap]
- name: nap-early-rally
  about: an agent that crashes goes to the rally point before its guards have tried
  file: nodes/nap/succession.go
  find: "for _, m := range d.Group[d.rank:] {"
  replace: "for _, m := range d.Group[d.rank : d.rank+1] {"
  hunt: [nap]
- name: nap-drops-child
  about: a spawn hands over only the parent
  file: nodes/nap/succession.go
  find: "legs = append(legs, next)"
  replace: "_ = append(legs, next)"
  hunt: [nap, --workload, fanout]
- name: nap-guard-stays
  about: a guard keeps an agent that has ended
  file: nodes/nap/pad.go
  find: "\t\t\tp.exit(d)"
  replace: "\t\t\td.handedOver = true"
  hunt: [nap]
- name: nap-no-wait-stable
  about: an optimistic action does not wait for its briefcase to be stable
  file: nodes/internal/place/run.go
  find: "\tif r.job.Optimistic {\n\t\tr.waiting = f"
  replace: "\tif false {\n\t\tr.waiting = f"
  hunt: [nap, --set, optimistic=true]
- name: nap-ledger-not-synced
  about: a place does not sync an action's effects
  file: nodes/internal/place/ledger.go
  find: "\tdisk.Sync()\n"
  replace: ""
  hunt: [nap]
- name: nap-no-duplicate-table
  about: a pad takes an update that is sent again for a new one
  file: nodes/nap/broadcast.go
  find: "refused, answered := p.answers.get(here)"
  replace: "refused, answered := false, false"
  hunt: [nap, --workload, license]
- name: nap-rally-not-synced
  about: a rally point ends an agent before its briefcase is on disk
  file: nodes/nap/rally.go
  find: "\tp.env.Disk().Sync()\n"
  replace: ""
  hunt: [nap]
- name: nap-tries-forgotten
  about: a pad on which the agent has crashed tries the step again
  file: nodes/nap/succession.go
  find: "if !next.Tried.Has(m.Node) && !p.dead(m) {"
  replace: "if !p.dead(m) {"
  hunt: [nap]
- name: nap-wait-stable-passed
  about: an optimistic action waits at its end, but not at wait_stable
  file: nodes/internal/place/run.go
  find: "r.whenStable(func() { r.proceed(next.Then) })"
  replace: "r.proceed(next.Then)"
  hunt: [nap, --workload, license, --set, optimistic=true]
- name: nap-waits-for-restart
  about: a guard is elected only once the dead pads ahead of it are back
  file: nodes/nap/duty.go
  find: "gone := p.dead(m) ||"
  replace: "gone := p.dead(m) && !p.detector.Suspected().Has(m.Node) ||"
  hunt: [nap]
