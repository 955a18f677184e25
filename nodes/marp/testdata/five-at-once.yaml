# Five clients reach five servers together, so that each server's agent is first
# in one locking list. With variant=published, two of them can both win.
clients:
  - {at: 100ms, node: n1, ops: 5}
  - {at: 100ms, node: n2, ops: 5}
  - {at: 100ms, node: n3, ops: 5}
  - {at: 100ms, node: n4, ops: 5}
  - {at: 100ms, node: n5, ops: 5}
