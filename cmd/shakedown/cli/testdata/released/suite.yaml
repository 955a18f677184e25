cases:
  - {system: psr-n, options: {membership: timeout}, schedule: split.yaml, duration: 3s, rate: 40, seed: 1, expect: excused, check: partition}
