faults:
  - {kind: partition, at: 0s, sides: [[n1, n2], [n3, n4, n5]]}
