processes:
  redis:
    programs: [redis-server]
    command: [redis-server]
    ready: {port: 6379, send: "PING\r\n", expect: PONG}
  sentinel:
    image: redis:7
    env: {A: b}
    files: {/data/conf: port 26379}
    ready: {command: [redis-cli, ping], log: ready}
driver: {name: redis, port: 6379, sentinel: 26379, master: mymaster, reads: any, wait: 1}
