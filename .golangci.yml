version: "2"

run:
  timeout: 30m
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
            - github.com/shakedown-testbed/shakedown/nodes$
            - github.com/shakedown-testbed/shakedown/nodes/agent
            - github.com/shakedown-testbed/shakedown/nodes/internal
          deny: *ours
        protocols-do-no-io:
          files: ["${base-path}/nodes/**", "!$test"]
          list-mode: lax
          deny:
            - {pkg: os, desc: protocols touch the world only through Env}
            - {pkg: net, desc: protocols touch the world only through Env}
            - {pkg: log, desc: protocols log through Env}
            - {pkg: sync, desc: a node has no goroutines}
            - {pkg: syscall, desc: protocols touch the world only through Env}
            - {pkg: math/rand$, desc: protocols take randomness from Env}
            - {pkg: crypto/rand, desc: protocols take randomness from Env}
        nemesis:
          files: ["${base-path}/nemesis/**", "!$test"]
          list-mode: lax
          allow:
            - github.com/shakedown-testbed/shakedown/history
            - github.com/shakedown-testbed/shakedown/internal/formats/yamlfile
            - github.com/shakedown-testbed/shakedown/internal/seeded
          deny: *ours
        workloads:
          files: ["${base-path}/workloads/**", "!$test"]
          list-mode: lax
          allow:
            - github.com/shakedown-testbed/shakedown/history
            - github.com/shakedown-testbed/shakedown/nodes$
            - github.com/shakedown-testbed/shakedown/nodes/agent
            - github.com/shakedown-testbed/shakedown/workloads
          deny: *ours
        checkers:
          files: ["${base-path}/checkers/**", "!$test"]
          list-mode: lax
          allow:
            - github.com/shakedown-testbed/shakedown/history
            - github.com/shakedown-testbed/shakedown/checkers
            - github.com/shakedown-testbed/shakedown/internal/bulk
            - github.com/shakedown-testbed/shakedown/internal/formats/jepsen
          deny: *ours
        # Every other folder there is a family of checks, and families do not know each other.
        # A package that serves them, as models does, belongs in the next rule.
        checks:
          files: ["${base-path}/checkers/internal/**", "!${base-path}/checkers/internal/bench/**", "!${base-path}/checkers/internal/servicetest/**", "!${base-path}/checkers/internal/trial/**", "!${base-path}/checkers/internal/linear/**", "!${base-path}/checkers/internal/models/**", "!${base-path}/checkers/internal/files/**", "!${base-path}/checkers/internal/oracle/**", "!$test"]
          list-mode: lax
          allow:
            - github.com/shakedown-testbed/shakedown/history
            - github.com/shakedown-testbed/shakedown/checkers/internal/linear
            - github.com/shakedown-testbed/shakedown/checkers/internal/models
            - github.com/shakedown-testbed/shakedown/checkers/internal/trial
          deny: *ours
        below-the-checks:
          files: ["${base-path}/checkers/internal/trial/**", "${base-path}/checkers/internal/linear/**", "${base-path}/checkers/internal/models/**", "${base-path}/checkers/internal/files/**", "${base-path}/checkers/internal/oracle/**", "!$test"]
          list-mode: lax
          allow:
            - github.com/shakedown-testbed/shakedown/history
            - github.com/shakedown-testbed/shakedown/checkers/internal/linear
            - github.com/shakedown-testbed/shakedown/checkers/internal/models
            - github.com/shakedown-testbed/shakedown/internal/bulk
            - github.com/shakedown-testbed/shakedown/internal/formats/jepsen
          deny: *ours
        store:
          files: ["${base-path}/store/**", "!$test"]
          list-mode: lax
          allow: [github.com/shakedown-testbed/shakedown/history]
          deny: *ours
        reports:
          files: ["${base-path}/reports/**", "!$test"]
          list-mode: lax
          allow:
            - github.com/shakedown-testbed/shakedown/history
            - github.com/shakedown-testbed/shakedown/store
            - github.com/shakedown-testbed/shakedown/reports
            - github.com/shakedown-testbed/shakedown/internal/formats
            - github.com/shakedown-testbed/shakedown/internal/render
          deny: *ours
        testbed:
          files: ["${base-path}/testbed/**", "!$test"]
          list-mode: lax
          deny:
            - {pkg: github.com/shakedown-testbed/shakedown/cmd, desc: commands stand on the testbed}
            - {pkg: github.com/shakedown-testbed/shakedown/reports, desc: reports come after the testbed}
            - {pkg: github.com/shakedown-testbed/shakedown/internal/render, desc: reports come after the testbed}
        explore: # it knows no protocol and no check, and acts only through the conductor
          files: ["${base-path}/testbed/internal/explore/**", "!$test"]
          list-mode: lax
          allow:
            - github.com/shakedown-testbed/shakedown/history
            - github.com/shakedown-testbed/shakedown/nodes$
            - github.com/shakedown-testbed/shakedown/internal/backends/conduct
            - github.com/shakedown-testbed/shakedown/internal/backends/disk
            - github.com/shakedown-testbed/shakedown/internal/seeded
          deny: *ours
        testbed-internal:
          files: ["${base-path}/testbed/internal/**", "!${base-path}/testbed/internal/explore/**", "!$test"]
          list-mode: lax
          allow:
            - github.com/shakedown-testbed/shakedown/history
            - github.com/shakedown-testbed/shakedown/testbed/internal
            - github.com/shakedown-testbed/shakedown/internal/seeded
          deny: *ours
        below-the-commands:
          files: ["${base-path}/cmd/shakedown/internal/**", "!$test"]
          list-mode: lax
          deny:
            - {pkg: github.com/shakedown-testbed/shakedown/cmd/shakedown/cli, desc: cli stands on these packages}
        nightly:
          files: ["${base-path}/cmd/shakedown/internal/nightly/**", "!$test"]
          list-mode: lax
          deny:
            - {pkg: github.com/shakedown-testbed/shakedown/cmd/shakedown/internal/experiment, desc: nights and experiments do not know each other}
        experiment:
          files: ["${base-path}/cmd/shakedown/internal/experiment/**", "!$test"]
          list-mode: lax
          deny:
            - {pkg: github.com/shakedown-testbed/shakedown/cmd/shakedown/internal/nightly, desc: nights and experiments do not know each other}
        # This one holds for tests too.
        internal:
          files: ["${base-path}/internal/**"]
          list-mode: lax
          deny:
            - {pkg: github.com/shakedown-testbed/shakedown/cmd, desc: internal is below the testbed; a test that needs it goes in cmd/shakedown/internal/e2e}
            - {pkg: github.com/shakedown-testbed/shakedown/checkers, desc: internal is below the checkers}
            - {pkg: github.com/shakedown-testbed/shakedown/reports, desc: internal is below the testbed; a test that needs it goes in cmd/shakedown/internal/e2e}
            - {pkg: github.com/shakedown-testbed/shakedown/testbed, desc: internal is below the testbed; a test that needs it goes in cmd/shakedown/internal/e2e}
        formats:
          files: ["${base-path}/internal/formats/**", "${base-path}/internal/seeded/**", "!$test"]
          list-mode: lax
          allow:
            - github.com/shakedown-testbed/shakedown/history
            - github.com/shakedown-testbed/shakedown/internal/bulk
            - github.com/shakedown-testbed/shakedown/internal/formats
          deny: *ours
        build:
          files: ["${base-path}/internal/build/**", "!$test"]
          list-mode: lax
          allow: [github.com/shakedown-testbed/shakedown/store]
          deny: *ours
        render:
          files: ["${base-path}/internal/render/**", "!$test"]
          list-mode: lax
          allow:
            - github.com/shakedown-testbed/shakedown/history
            - github.com/shakedown-testbed/shakedown/store
            - github.com/shakedown-testbed/shakedown/internal/formats
            - github.com/shakedown-testbed/shakedown/internal/render
          deny: *ours
        backends:
          files: ["${base-path}/internal/backends/**", "!$test"]
          list-mode: lax
          allow:
            - github.com/shakedown-testbed/shakedown/history
            - github.com/shakedown-testbed/shakedown/nemesis
            - github.com/shakedown-testbed/shakedown/nodes$
            - github.com/shakedown-testbed/shakedown/workloads$
            - github.com/shakedown-testbed/shakedown/internal/backends
            - github.com/shakedown-testbed/shakedown/internal/bulk
            - github.com/shakedown-testbed/shakedown/internal/seeded
          deny: *ours
        not-the-simulator:
          files: ["${base-path}/internal/backends/**", "${base-path}/internal/servers/**", "!${base-path}/internal/backends/sim/**", "!$test"]
          list-mode: lax
          deny:
            - {pkg: github.com/shakedown-testbed/shakedown/internal/backends/sim$, desc: only the testbed chooses a backend}
        not-containers:
          files: ["${base-path}/internal/backends/**", "!${base-path}/internal/backends/docker/**", "!$test"]
          list-mode: lax
          deny:
            - {pkg: github.com/shakedown-testbed/shakedown/internal/backends/docker, desc: only the testbed chooses a backend}
        inside-containers:
          files: ["${base-path}/internal/backends/docker/link/**", "${base-path}/internal/backends/docker/node/**", "${base-path}/internal/backends/docker/sidecar/**", "!$test"]
          list-mode: lax
          deny:
            - {pkg: github.com/shakedown-testbed/shakedown/internal/backends/docker/controller, desc: that is for the host}
            - {pkg: github.com/shakedown-testbed/shakedown/internal/backends/docker/engine, desc: that is for the host}
            - {pkg: github.com/shakedown-testbed/shakedown/internal/backends/docker/image, desc: that is for the host}
            - {pkg: github.com/shakedown-testbed/shakedown/internal/backends/docker/network, desc: that is for the host}
        below-the-conductor:
          files: ["${base-path}/internal/backends/disk/**", "${base-path}/internal/backends/eventloop/**", "${base-path}/internal/backends/logs/**", "${base-path}/internal/backends/wire/**", "!$test"]
          list-mode: lax
          deny:
            - {pkg: github.com/shakedown-testbed/shakedown/internal/backends/conduct, desc: these parts know nothing of a run}
        servers:
          files: ["${base-path}/internal/servers/**", "!$test"]
          list-mode: lax
          allow:
            - github.com/shakedown-testbed/shakedown/history
            - github.com/shakedown-testbed/shakedown/nemesis
            - github.com/shakedown-testbed/shakedown/nodes$
            - github.com/shakedown-testbed/shakedown/internal/backends
            - github.com/shakedown-testbed/shakedown/internal/formats
            - github.com/shakedown-testbed/shakedown/internal/seeded
            - github.com/shakedown-testbed/shakedown/internal/servers
          deny: *ours
        dev:
          files: ["$all", "!$test", "!${base-path}/internal/dev/**"]
          list-mode: lax
          deny:
            - {pkg: github.com/shakedown-testbed/shakedown/internal/dev, desc: nothing of dev goes into the product}
        server-clients:
          files: ["$all", "!${base-path}/internal/servers/drivers/**"]
          list-mode: lax
          deny:
            - {pkg: go.etcd.io/etcd, desc: the clients of real servers stay inside internal/servers/drivers}
            - {pkg: github.com/redis/go-redis, desc: the clients of real servers stay inside internal/servers/drivers}
        docker-client:
          files: ["$all", "!${base-path}/internal/backends/docker/engine/**"]
          list-mode: lax
          deny:
            - {pkg: github.com/docker/docker, desc: the Docker client stays inside internal/backends/docker/engine}
  exclusions:
    presets: [std-error-handling]
    rules:
      - linters: [forbidigo]
        path-except: ^nodes/
      - linters: [forbidigo]
        path: _test\.go$

formatters:
  enable: [gofmt, goimports]
