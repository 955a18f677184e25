# The pad n2 is cut off just as it begins an action, for longer than the time-out.
faults:
  - {kind: partition, shape: isolate, node: n2, mark: nap.action.begun, at: 1s, for: 4s}
