# Copy this folder to nightly/ in your repository, and put your own cases here: see docs/nightly.md.
# Keep the system files and schedules that they name in this folder too.
cases:
  - {system: psr-n, faults: all}
  - {system: psr-d, workload: ledger}
