# The launch times out, and all sites are down until the final heal. Then nobody
# waits for the agent or holds it, until the sites have read their disks.
faults:
  - {kind: kill-all, at: 234ms, for: 366ms, node: n1}
clients:
  - {id: c1, at: 60ms, node: n2, ops: 1}
