faults:
  - {kind: kill, at: 1s, for: 1s, node: primary}
  - {kind: kill, at: 2s, node: leader, mark: psr.request.received, within: 1s}
  - {kind: pause, at: 3s, node: random}
  - {kind: kill-all, at: 4s, amount: 10ms}
  - {kind: delay, at: 5s, node: n2, amount: 100ms}
  - {kind: loss, at: 6s, rate: 0.2}
  - {kind: clock, at: 7s, amount: -5s, rate: 0.1}
  - {kind: partition, at: 8s, sides: [[n1, n2], [n3]], flap: 1s}
  - {kind: partition, at: 9s, shape: isolate, nodes: [n2, n1]}
  - {kind: partition, at: 9s, shape: majority}
  - {kind: partition, at: 9s, shape: bridge}
  - {kind: partition, at: 9s, shape: ring}
  - {kind: partition, at: 9s, shape: one-way}
  - {kind: partition, at: 9s, shape: deaf}
  - {kind: partition, at: 9s, shape: link}
clients:
  - {id: c2, at: 1s, node: n1, ops: 3, key: 1, think: 10ms, patience: 2}
