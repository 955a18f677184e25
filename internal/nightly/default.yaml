cases:
  - {name: psr-n, system: psr-n}
  - name: psr split brain
    system: psr-n
    options: {membership: timeout}
    faults: [partition]
    expect: excused
    check: partition
