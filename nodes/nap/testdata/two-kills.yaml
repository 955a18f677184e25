# Two pads die, within the crash bound: one in an action, and one in a broadcast.
faults:
  - {kind: kill, node: n2, mark: nap.action.ending, at: 1s, for: 2s}
  - {kind: kill, node: n3, mark: nap.update.received, at: 2s, for: 2s}
  - {kind: agent-crash, nodes: [n4, n5], mark: nap.action.begun, at: 1s}
