# A night of four shards on GitHub Actions: copy this to .github/workflows/.
# Each shard's store is cached from night to night, which is how findings come to be known or fixed.
name: nightly
on:
  schedule:
    - cron: "17 1 * * *"
  workflow_dispatch:
permissions:
  contents: read

jobs:
  shard:
    runs-on: ubuntu-latest
    timeout-minutes: 150
    strategy:
      fail-fast: false
      matrix:
        shard: [0, 1, 2, 3]
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-go@v5
        with: {go-version-file: go.mod}
      - run: go install ./cmd/shakedown
      - run: sudo apt-get update && sudo apt-get install -y etcd-server redis-server
      - uses: actions/cache@v4
        with:
          path: shakedown-runs
          key: shakedown-${{ matrix.shard }}-${{ github.run_id }}
          restore-keys: shakedown-${{ matrix.shard }}-
      # The merge gives the verdict. A shard that failed here would not save its cache.
      - run: shakedown nightly --for 2h --seed ${{ github.run_number }}000000000 --shard ${{ matrix.shard }}/4 --out shard
        continue-on-error: true
      - run: shakedown prune
      - uses: actions/upload-artifact@v4
        with: {name: "shard-${{ matrix.shard }}", path: shard}

  merge:
    needs: shard
    if: ${{ !cancelled() }}
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-go@v5
        with: {go-version-file: go.mod}
      - run: go install ./cmd/shakedown
      - uses: actions/download-artifact@v4
        with: {pattern: shard-*, path: shards}
      - uses: actions/cache/restore@v4
        with:
          path: shakedown-runs
          key: shakedown-merged-${{ github.run_id }}
          restore-keys: shakedown-merged-
      - run: shakedown merge shards/* --out site
      - uses: actions/cache/save@v4
        if: ${{ !cancelled() }}
        with:
          path: shakedown-runs
          key: shakedown-merged-${{ github.run_id }}
      - uses: actions/upload-artifact@v4
        if: ${{ !cancelled() }}
        with: {name: site, path: site}
