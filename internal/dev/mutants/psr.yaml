- name: psr-early-reply
  about: an update is final once its sender has it, before any acknowledgement
  file: nodes/internal/vscast/multicast.go
  find: "stable = min(stable, g.acked[id])"
  replace: "stable = max(stable, g.acked[id])"
  hunt: [psr-n, --faults, "kill,pause,partition"]
- name: psr-no-duplicate-table
  about: replies are not saved, so a resent request runs again
  file: nodes/internal/vscast/multicast.go
  find: "g.Replies.Save(u)"
  replace: ""
  hunt: [psr-n, --faults, "kill,pause,partition"]
- name: psr-replies-not-transferred
  about: state transfer leaves out the saved replies
  file: nodes/internal/vscast/journal.go
  find: "g.Replies.Unpack(r)"
  replace: "new(service.Replies).Unpack(r)"
  hunt: [psr-n, --faults, "kill,pause,partition"]
- name: psr-unstable-saved-reply
  about: a saved reply is given before its update is final
  file: nodes/psr/replica.go
  find: "case saved.Index > r.group.Delivered():"
  replace: "case saved.Index > r.group.Last():"
  hunt: [psr-n, --faults, "kill,pause,partition"]
- name: psr-forward-not-checked
  about: the primary trusts the forwarder that a request is new
  file: nodes/psr/replica.go
  find: "case !r.group.Replies.Fresh(req.Client, req.Seq):"
  replace: "case false:"
  hunt: [psr-d, --faults, "kill,pause,partition"]
- name: psr-half-is-a-majority
  about: half of the nodes may form a view
  file: nodes/internal/vscast/membership.go
  find: "2*members.Len() > g.cfg.Nodes"
  replace: "2*members.Len() >= g.cfg.Nodes"
  hunt: [psr-n, --nodes, 4, --faults, "kill,pause,partition"]
- name: psr-flush-keeps-acking
  about: a member that has flushed still takes part in the old view
  file: nodes/internal/vscast/multicast.go
  find: "g.phase != flushed && view == g.view.ID"
  replace: "view == g.view.ID"
  hunt: [psr-n, --faults, "kill,pause,partition"]
- name: psr-flush-ignores-views
  about: the member with the most updates leads, however old its view
  file: nodes/internal/vscast/flush.go
  find: "cmp.Or(cmp.Compare(a.Installed, b.Installed), cmp.Compare(a.Last, b.Last))"
  replace: "cmp.Compare(a.Last, b.Last)"
  hunt: [psr-n, --faults, "kill,pause,partition"]
- name: psr-flush-skipped
  about: a new view does not spread the updates that some members lack
  file: nodes/internal/vscast/flush.go
  find: "slices.Clone(g.unstable[has.Last-g.delivered:])"
  replace: "slices.Clone(g.unstable[:0])"
  hunt: [psr-d, --faults, "kill,pause,partition"]
- name: psr-ack-before-sync
  about: an update is acknowledged before it is on disk
  file: nodes/internal/vscast/multicast.go
  find: "\tg.sync()\n\tif from != g.cfg.Self {"
  replace: "\tif from != g.cfg.Self {"
  hunt: [psr-n, --faults, all]
- name: psr-promise-not-synced
  about: the promise to a new view is not on disk when it is given
  file: nodes/internal/vscast/journal.go
  find: "pack.Int(nil, g.promised))\n\tg.sync()"
  replace: "pack.Int(nil, g.promised))"
  hunt: [psr-n, --faults, all]
- name: psr-stale-psn
  about: a backup keeps the psns of an old view
  file: nodes/psr/replica.go
  find: "r.granted, r.buffered = nil, nil"
  replace: "r.buffered = nil"
  hunt: [psr-d, --faults, "kill,pause,partition"]
- name: psr-forwards-forgotten
  about: requests that went to the old primary are not submitted again
  file: nodes/psr/replica.go
  find: "r.waiting, r.submitted = append(r.submitted, r.waiting...), nil"
  replace: ""
  hunt: [psr-n, --faults, "kill,pause,partition"]
- name: psr-restart-from-any-disk
  about: after all have died, the first nodes back go on without the rest of their view
  file: nodes/internal/vscast/membership.go
  find: "return latest.Holders&^members == 0"
  replace: "return latest.Holders&members != 0"
  hunt: [psr-n, --set, membership=timeout, --faults, "kill,kill-all"]
- name: psr-one-ack-short
  about: an update is delivered without the acknowledgement of the view's first member
  file: nodes/internal/vscast/multicast.go
  find: "\t\tstable = min(stable, g.acked[id])\n"
  replace: "\t\tif g.phase != serving || id != g.view.Members.First() {\n\t\t\tstable = min(stable, g.acked[id])\n\t\t}\n"
  hunt: [psr-n]
- name: psr-waits-for-the-dead
  about: no view is proposed while any node is suspected
  file: nodes/internal/vscast/membership.go
  find: "func (g *Group) review() {\n"
  replace: "func (g *Group) review() {\n\tif g.warm && g.detector.Suspected() != 0 {\n\t\treturn\n\t}\n"
  hunt: [psr-n, --faults, kill]
