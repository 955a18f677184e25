# The default suite: every built-in system on every backend that it runs on.
# A case passes if no seed fails or is excused, unless it says otherwise.
# A simulated one that expects a pass gives half of its time to a search, which varies what the case leaves unsaid.
cases:
  # Replicated services.
  - {system: psr-c, faults: all}
  - {system: psr-n, faults: all}
  - {system: psr-d, faults: all}
  - {system: psr-c, nodes: 3, workload: ledger}
  - {system: psr-n, workload: ledger, faults: [kill, pause, partition]}
  - {system: psr-d, nodes: 4, workload: ledger, faults: all}
  - {system: psr-n, workload: lottery}
  - {system: psr-d, options: {membership: timeout}, faults: [kill, kill-all]}

  # Itinerant agents.
  - {system: nap, workload: tour}
  - {system: nap, workload: fanout}
  - {system: nap, workload: license}
  - {system: nap, options: {guards: 1, optimistic: true}}
  - {system: nap, workload: license, options: {guards: 4, keep: oldest}}
  - {system: nap, options: {guards: 0}, faults: [agent-crash]}
  - system: nap
    faults: all
    allow:
      - actions: [action and recovery both finished, recovered twice, needless recovery, needless rally, no recovery]
      - exactly-once: duplicated
      - partition: step on both sides
      - termination: lost agent
  # A clock that jumps must not make a pad suspect another. Only a large drift may.
  - {system: nap, faults: [clock], allow: [actions, duplicated]}
  - {system: sync-rep}
  - {system: async-rep}
  - {system: lazy-rep}
  # With a short time-out, an agent must go on during most faults.
  - {system: sync-rep, nodes: 7, rate: 1, options: {k: 1, timeout: 200ms}}
  - {system: async-rep, nodes: 7, rate: 1, options: {k: 1, timeout: 200ms}}
  - {system: lazy-rep, nodes: 7, rate: 1, options: {k: 1, timeout: 200ms}}
  - {system: sync-rep, nodes: 3, workload: fanout, options: {k: 1}, faults: all}
  - {system: async-rep, nodes: 3, workload: license, options: {k: 1}, faults: all}
  - {system: lazy-rep, nodes: 3, workload: fanout, options: {k: 1}, faults: all}
  - {system: sync-rep, options: {crash-chance: 0.1}}
  # With no replica, one lost message would lose a spawned agent.
  - {system: lazy-rep, workload: fanout, options: {k: 0}, faults: all}
  # Many stages overlap.
  - {system: lazy-rep, options: {k: 3, move-time: 300ms, stage-time: 0s}}

  # Voting by agents.
  - {system: marp, nodes: 3}
  - {system: marp, nodes: 4, options: {reads: quorum}}
  - {system: marp, workload: ledger, faults: all}
  - {system: marp, options: {reads: quorum}, faults: all}

  # All is left to the search: nodes, workload, options and faults.
  - {system: psr-c, explore: only}
  - {system: psr-n, explore: only}
  - {system: psr-d, explore: only}
  - {system: nap, explore: only}
  - {system: sync-rep, explore: only}
  - {system: async-rep, explore: only}
  - {system: lazy-rep, explore: only}
  - {system: marp, explore: only}

  # Known flaws. If one stops showing, the testbed has gone blind.
  - name: psr split brain
    system: psr-n
    options: {membership: timeout}
    faults: [partition]
    expect: excused
    check: partition
    allow: [partition, linearizable, agreed-order]
  - name: psr-d on a service that is not deterministic
    system: psr-d
    workload: lottery
    expect: excused
    check: converged
    allow: [diverged, different effect, two numbers]
  - name: psr-d as published
    system: psr-d
    options: {variant: published}
    expect: fail
    check: agreed-order
  - name: nap double execution
    system: nap
    faults: [partition]
    expect: excused
    check: actions
    allow: [action and recovery both finished, recovered twice, needless recovery, needless rally, duplicated, step on both sides]
  - name: nap loses an agent with all its guards
    system: nap
    faults: [kill-all]
    expect: excused
    check: termination
    allow: [lost agent, no recovery, needless recovery]
  - name: nap as published
    system: nap
    options: {variant: published}
    expect: fail
    check: actions
    within: 500
  - name: sync-rep blocks as published
    system: sync-rep
    options: {variant: published}
    faults: [kill]
    expect: fail
    check: termination
  - name: sync-rep doubles a stage as published
    system: sync-rep
    options: {variant: published, votes: again}
    faults: [kill]
    expect: fail
    check: exactly-once
  - name: lazy-rep blocks as published
    system: lazy-rep
    options: {variant: published}
    faults: [kill]
    expect: fail
    check: termination
  - name: marp deadlock as published
    system: marp
    options: {variant: published}
    faults: none
    expect: fail
    check: termination
  - name: marp breaks its bound on visits as published
    system: marp
    options: {variant: published}
    nodes: 3
    rate: 300
    duration: 2s
    faults: none
    expect: fail
    check: visits

  # Containers. A busy machine can stall a node that the nemesis left alone,
  # so a system that assumes no false suspicion may be excused here.
  - {system: psr-c, backend: docker, duration: 15s}
  - {system: psr-n, backend: docker, duration: 15s, faults: [kill, pause, partition]}
  - {system: psr-d, backend: docker, duration: 15s, faults: all}
  - {system: nap, backend: docker, duration: 15s, options: {timeout: 2s}, allow: excused}
  - {system: sync-rep, backend: docker, duration: 15s}
  - {system: async-rep, backend: docker, duration: 15s, nodes: 3, options: {k: 1}}
  - {system: lazy-rep, backend: docker, duration: 15s, nodes: 3, options: {k: 1}}
  - {system: marp, backend: docker, duration: 15s}
  - name: psr split brain in containers
    system: psr-n
    backend: docker
    duration: 15s
    options: {membership: timeout}
    faults: [partition]
    expect: excused
    within: 5

  # Real servers, where their programs are on PATH.
  - {system: etcd, faults: [kill, pause, partition]}
  - {system: redis-sentinel, faults: none, duration: 10s}
  - name: etcd serializable reads are stale
    system: etcd
    options: {reads: serializable}
    faults: [partition]
    duration: 40s
    expect: fail
    check: linearizable
    within: 5
  - name: redis-sentinel loses acknowledged writes
    system: redis-sentinel
    faults: [partition]
    duration: 40s
    expect: fail
    check: exactly-once
    within: 5
