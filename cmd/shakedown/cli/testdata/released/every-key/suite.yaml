cases:
  - {name: all, system: psr-n, backend: sim, workload: ledger, nodes: 3, duration: 5s, rate: 10, faults: [kill, pause], weight: 2, allow: excused}
  - {system: psr-n, options: {membership: timeout}, set: {timeout: 1s}, faults: "kill, partition", expect: excused, check: partition, within: 10}
  - {system: psr-n, schedule: schedule.yaml, seed: 1, expect: fail}
  - {system: nap, schedule: agents.yaml, expect: pass}
  - {system: marp, explore: only}
  - {system: exec.yaml, backend: docker, faults: all}
  - {system: etcd.yaml, faults: none}
  - {system: redis.yaml}
