programs: [etcd]
command: etcd --name {{name}}
driver: {name: etcd, port: 2379, reads: serializable}
