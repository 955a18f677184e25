name: store
about: every key of one process
nodes: 3
duration: 10s
rate: 20
options:
  sync: always
  reads: {choices: [leader, any], about: where clients read}
  batch: {default: 10, min: 1, max: 1000}
image: my-store:1.2
command:
  - my-store
  - --id={{name}}/{{number}}/{{address}}/{{count}}/{{majority}}
  - --cluster={{nodes "NAME=ADDRESS:7001"}}/{{peers "NUMBER" " "}}/{{first "ADDRESS"}}
  - '{{if eq number 1}}--bootstrap{{end}}'
  - peers: [--join, "ADDRESS:7001"]
  - nodes: [--know, NAME]
env: {READS: '{{option "reads"}}'}
files:
  /data/plain: id {{name}}
  /data/text:
    text: id
    mode: 600
  /data/copy:
    from: agents.yaml
    fill: true
ready: {port: 7000, http: /health, expect: ok, within: 10s}
driver: {name: exec, command: [python3, driver.py], port: [7000, 7001], env: {A: b}, copies: 2, leader: true}
workloads: [ledger, register]
promises: [linearizable, exactly-once, converged, termination, partition]
faults: [kill, pause, partition, kill-all, delay, loss]
max-down: 1
recovery: 2s
timeout: 2s
bound: 30s
quiet: 2s
