name: etcd
about: etcd, from PATH or from an image, through its Go client
nodes: 3

options:
  reads:
    choices: [linearizable, serializable]
    about: a serializable read is answered from the member's own copy, and may be stale

programs: [etcd]
command:
  - etcd
  - --name={{name}}
  - --data-dir=/data/etcd
  - --listen-client-urls=http://0.0.0.0:2379
  - --advertise-client-urls=http://{{address}}:2379
  - --listen-peer-urls=http://0.0.0.0:2380
  - --initial-advertise-peer-urls=http://{{address}}:2380
  - --initial-cluster={{nodes "NAME=http://ADDRESS:2380"}}
  # Snapshots come often enough for a kill to meet one.
  - --snapshot-count=500
ready:
  port: 2379
  http: /health
  expect: '"true"'

driver:
  name: etcd
  reads: '{{option "reads"}}'

workloads: [register, ledger]
promises: [linearizable, exactly-once, converged, termination, partition]
# A member stands for election after 1 to 2 s of silence.
failover: 2s
# Members drop a connection that has been silent for 5 s. Until then, a
# partition may still be holding back a proposal whose client has given up.
quiet: 6s
