# A night of four shards. With this folder as nightly/, copy this file to .github/workflows/.
# The verdict is the job "merge". Its page shows the JUnit results, and the artifact "site" has the reports.
name: nightly
on:
  schedule:
    - cron: "17 1 * * *"
  workflow_dispatch:
permissions:
  contents: read
concurrency: nightly

env:
  # Pin a version here. For Go nodes of your own, name your package that calls cli.Main, such as ./cmd/mine.
  PROGRAM: github.com/shakedown-testbed/shakedown/cmd/shakedown@latest
  SUITE: nightly/suite.yaml
  FOR: 2h
  # The id stays when a failed job is run again, so that shard still belongs to its night.
  NIGHT: ${{ github.run_id }}

jobs:
  # One binary serves all jobs: merge refuses shards of different builds.
  build:
    runs-on: ubuntu-latest
    env: {CGO_ENABLED: "0"}
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-go@v6
        with: {go-version: stable, cache: false}
      - run: GOBIN="$RUNNER_TEMP/built" go install "$PROGRAM" && mv "$RUNNER_TEMP"/built/* "$RUNNER_TEMP/shakedown"
      - uses: actions/upload-artifact@v7
        with: {name: program, path: "${{ runner.temp }}/shakedown", overwrite: true}

  shard:
    needs: build
    runs-on: ubuntu-latest
    strategy:
      fail-fast: false
      matrix:
        shard: [0, 1, 2, 3]
    steps:
      - uses: actions/checkout@v5
      - uses: actions/download-artifact@v8
        with: {name: program, path: "${{ runner.temp }}/bin"}
      - run: chmod +x "$RUNNER_TEMP/bin/shakedown" && echo "$RUNNER_TEMP/bin" >> "$GITHUB_PATH"
      # Install here the servers that your suite runs. A case whose server is not on PATH is skipped.
      #
      # The store goes from night to night in the cache, which is how findings come to be known or fixed.
      # It also has this shard's searches/, so each night's searches go on from the last's.
      - uses: actions/cache/restore@v5
        with:
          path: shakedown-runs
          key: shakedown-${{ matrix.shard }}-${{ github.run_id }}-${{ github.run_attempt }}
          restore-keys: shakedown-${{ matrix.shard }}-
      - run: >-
          shakedown nightly "$SUITE" --for "$FOR" --night "$NIGHT" --seed ${{ github.run_number }}000000000
          --shard ${{ matrix.shard }}/${{ strategy.job-total }} --out shards/${{ matrix.shard }}
        timeout-minutes: 150
      - uses: actions/upload-artifact@v7
        if: ${{ !cancelled() }}
        with: {name: "shard-${{ matrix.shard }}", path: shards, overwrite: true}
      - run: shakedown prune --max-size 200MB
        if: ${{ !cancelled() }}
      - uses: actions/cache/save@v5
        if: ${{ !cancelled() }}
        with:
          path: shakedown-runs
          key: shakedown-${{ matrix.shard }}-${{ github.run_id }}-${{ github.run_attempt }}

  merge:
    needs: shard
    if: ${{ !cancelled() }}
    runs-on: ubuntu-latest
    steps:
      - uses: actions/download-artifact@v8
        with: {name: program, path: "${{ runner.temp }}/bin"}
      - run: chmod +x "$RUNNER_TEMP/bin/shakedown" && echo "$RUNNER_TEMP/bin" >> "$GITHUB_PATH"
      - uses: actions/download-artifact@v8
        with: {pattern: shard-*, path: shards, merge-multiple: true}
      - uses: actions/cache/restore@v5
        with:
          path: shakedown-runs
          key: shakedown-merged-${{ github.run_id }}-${{ github.run_attempt }}
          restore-keys: shakedown-merged-
      - run: shakedown merge shards/* --night "$NIGHT" --out site
      - uses: actions/upload-artifact@v7
        if: ${{ !cancelled() }}
        with: {name: site, path: site, overwrite: true}
      - uses: mikepenz/action-junit-report@v6
        if: ${{ !cancelled() }}
        with: {report_paths: site/junit.xml, annotate_only: true, detailed_summary: true, include_passed: true, require_tests: true}
      - run: shakedown prune
        if: ${{ !cancelled() }}
      - uses: actions/cache/save@v5
        if: ${{ !cancelled() }}
        with:
          path: shakedown-runs
          key: shakedown-merged-${{ github.run_id }}-${{ github.run_attempt }}
