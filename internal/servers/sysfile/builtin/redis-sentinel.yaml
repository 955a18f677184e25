name: redis-sentinel
about: a Redis master and its replicas, with a sentinel beside each, from PATH or from an image
nodes: 3

options:
  down-after:
    default: 1000
    min: 100
    about: the milliseconds of silence after which a sentinel takes the master for dead
  min-replicas:
    default: 0
    min: 0
    max: 31
    about: the master refuses writes when fewer replicas have answered it in the last second
  wait:
    default: 0
    min: 0
    max: 31
    about: a write counts as acknowledged once this many replicas have it (WAIT)
  reads:
    choices: [master, any]
    about: where clients read

programs: [redis-server]
processes:
  redis:
    command: [redis-server, /data/redis.conf]
    files:
      /data/redis.conf: |
        dir /data
        protected-mode no
        save ""
        appendonly yes
        appendfsync everysec
        repl-diskless-sync-delay 0
        min-replicas-to-write {{option "min-replicas"}}
        min-replicas-max-lag 1
        {{if ne number 1}}replicaof {{first "ADDRESS"}} 6379{{end}}
    # Sentinels that started sooner would miss the replicas, or fail over at once.
    ready:
      port: 6379
      send: "INFO replication\r\n"
      expect: '{{if eq number 1}}role:master{{else}}master_link_status:up{{end}}'
  sentinel:
    command: [redis-server, /data/sentinel.conf, --sentinel]
    files:
      /data/sentinel.conf: |
        dir /data
        protected-mode no
        sentinel monitor mymaster {{first "ADDRESS"}} 6379 {{majority}}
        sentinel down-after-milliseconds mymaster {{option "down-after"}}
        sentinel failover-timeout mymaster 3000
    ready:
      port: 26379
      send: "SENTINEL CKQUORUM mymaster\r\n"
      expect: OK {{count}} usable

driver:
  name: redis
  sentinel: 26379
  reads: '{{option "reads"}}'
  wait: '{{option "wait"}}'

workloads: [ledger, register]
promises: [exactly-once, linearizable]
# A second for the election, on top of down-after.
failover: '1s{{option "down-after"}}ms'
# Sentinels gossip every 2 s, and need a few rounds to agree after a heal.
quiet: 8s
