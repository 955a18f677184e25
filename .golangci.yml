version: "2"

run:
  timeout: 15m
  allow-parallel-runners: true

linters:
  default: standard
  enable:
    - bodyclose
    - copyloopvar
    - depguard
    - errorlint
    - forbidigo
    - misspell
    - nilerr
    - nolintlint
    - revive
    - unconvert
    - usetesting
  settings:
    errcheck:
      exclude-functions:
        # Messages to a terminal: there is nowhere left to report the error.
        - fmt.Fprint
        - fmt.Fprintf
        - fmt.Fprintln
    nolintlint:
      require-explanation: true
      require-specific: true
    forbidigo:
      analyze-types: true
      forbid:
        - pattern: ^time\.(Now|Since|Until|Sleep|After|AfterFunc|Tick|NewTimer|NewTicker)$
          msg: protocols take time from Env
        - pattern: ^rand\.(N|Int|IntN|Int32|Int32N|Int64|Int64N|Uint|UintN|Uint32|Uint32N|Uint64|Uint64N|Float32|Float64|ExpFloat64|NormFloat64|Perm|Shuffle)$
          msg: protocols take randomness from Env
        - pattern: ^(fmt\.(Print|Printf|Println)|print|println)$
          msg: protocols log through Env
    depguard:
      # Data moves one way, and imports with it: see docs/architecture.md.
      rules:
        history:
          files: ["${base-path}/history/**", "!$test"]
          list-mode: lax
          allow: [github.com/shakedown-testbed/shakedown/history]
          deny: &ours
            - pkg: github.com/shakedown-testbed/shakedown
              desc: see the import rules in docs/architecture.md
        nodes:
          files: ["${base-path}/nodes/**", "!$test"]
          list-mode: lax
          allow:
            - github.com/shakedown-testbed/shakedown/history
            - github.com/shakedown-testbed/shakedown/nodes
          deny: *ours
        protocols-do-no-io:
          files: ["${base-path}/nodes/**", "!$test"]
          list-mode: lax
          deny:
            - {pkg: os, desc: protocols touch the world only through Env}
            - {pkg: net, desc: protocols touch the world only through Env}
            - {pkg: log, desc: protocols log through Env}
            - {pkg: sync, desc: a node has no goroutines}
            - {pkg: crypto/rand, desc: protocols take randomness from Env}
        nemesis:
          files: ["${base-path}/nemesis/**", "!$test"]
          list-mode: lax
          allow:
            - github.com/shakedown-testbed/shakedown/history
            - github.com/shakedown-testbed/shakedown/internal/seeded
            - github.com/shakedown-testbed/shakedown/internal/textfile
            - github.com/shakedown-testbed/shakedown/internal/yamlfile
          deny: *ours
        workloads:
          files: ["${base-path}/workloads/**", "!$test"]
          list-mode: lax
          allow:
            - github.com/shakedown-testbed/shakedown/history
            - github.com/shakedown-testbed/shakedown/nodes
            - github.com/shakedown-testbed/shakedown/workloads
          deny: *ours
        checkers:
          files: ["${base-path}/checkers/**", "!$test"]
          list-mode: lax
          allow:
            - github.com/shakedown-testbed/shakedown/history
            - github.com/shakedown-testbed/shakedown/checkers
            - github.com/shakedown-testbed/shakedown/internal/jepsen
          deny: *ours
        store:
          files: ["${base-path}/store/**", "!$test"]
          list-mode: lax
          allow: [github.com/shakedown-testbed/shakedown/history]
          deny: *ours
        reports:
          files: ["${base-path}/reports/**", "${base-path}/internal/render/**", "!$test", "!${base-path}/internal/render/rendertest/**"]
          list-mode: lax
          allow:
            - github.com/shakedown-testbed/shakedown/history
            - github.com/shakedown-testbed/shakedown/checkers
            - github.com/shakedown-testbed/shakedown/store
            - github.com/shakedown-testbed/shakedown/reports
            - github.com/shakedown-testbed/shakedown/internal/experiment/result
            - github.com/shakedown-testbed/shakedown/internal/night
            - github.com/shakedown-testbed/shakedown/internal/render
            - github.com/shakedown-testbed/shakedown/internal/shell
            - github.com/shakedown-testbed/shakedown/internal/terminal
          deny: *ours
        testbed:
          files: ["${base-path}/testbed/**", "!$test"]
          list-mode: lax
          deny:
            - {pkg: github.com/shakedown-testbed/shakedown/reports, desc: reports come after the testbed}
            - {pkg: github.com/shakedown-testbed/shakedown/internal/render, desc: reports come after the testbed}
        server-clients:
          files: ["$all", "!${base-path}/internal/drivers/**"]
          list-mode: lax
          deny:
            - {pkg: go.etcd.io/etcd, desc: the clients of real servers stay inside internal/drivers}
            - {pkg: github.com/redis/go-redis, desc: the clients of real servers stay inside internal/drivers}
        docker-client:
          files: ["$all", "!${base-path}/internal/docker/**"]
          list-mode: lax
          deny:
            - {pkg: github.com/docker/docker, desc: the Docker client stays inside internal/docker}
  exclusions:
    presets: [std-error-handling]
    rules:
      - linters: [forbidigo]
        path-except: ^nodes/
      - linters: [forbidigo]
        path: _test\.go$

formatters:
  enable: [gofmt, goimports]
