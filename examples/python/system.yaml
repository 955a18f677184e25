# A Redis master with two replicas and no failover, driven by a Python program.
#
#   shakedown run examples/python/system.yaml                       passes
#   shakedown run examples/python/system.yaml --set reads=replica   finds a stale read
name: python-example
about: a Redis master and its replicas, through a driver written in Python
nodes: 3

options:
  reads:
    choices: [master, replica]
    about: where the driver reads

programs: [redis-server]
command: [redis-server, /data/redis.conf]
files:
  /data/redis.conf: |
    dir /data
    protected-mode no
    appendonly yes
    appendfsync always
    repl-diskless-sync-delay 0
    {{if ne number 1}}replicaof {{first "ADDRESS"}} 6379{{end}}
ready:
  port: 6379
  send: "PING\r\n"
  expect: PONG

driver:
  name: exec
  command: [python3, driver.py]
  env:
    READS: '{{option "reads"}}'
  port: 6379
  leader: true

workloads: [register, ledger]
promises: [linearizable, exactly-once, termination]
failover: none
