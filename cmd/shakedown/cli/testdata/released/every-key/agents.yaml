faults:
  - {kind: agent-crash, at: 1s, mark: nap.action.begun, times: 2}
