# Copy this folder to nightly/ in your repository, and put your own cases here: see docs/nightly.md.
# Keep the system files and schedules that they name in this folder too.
# A case gives half of its time to a search, which varies what the case leaves unsaid; explore changes that.
cases:
  - {system: psr-n, faults: all}
  - {system: psr-d, workload: ledger}
  - {system: marp, explore: only}
