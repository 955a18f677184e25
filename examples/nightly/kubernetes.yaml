# A night of four shards, every night, on Kubernetes 1.29 or later. Build the Dockerfile
# beside this file, push the image, and put its name in the three places below.
#
#   kubectl apply -f kubernetes.yaml
#   kubectl create job --from=cronjob/shakedown-shards trial    # a night now; later, the same with shakedown-merge
#
# The verdict is whether the merge's Job succeeds. To read the site, or to fetch it with its junit.xml:
#
#   kubectl port-forward deploy/shakedown-site 8080             # then open http://localhost:8080/site/
#   kubectl exec deploy/shakedown-site -- tar -cf - -C /work site | tar -xf -
apiVersion: v1
kind: PersistentVolumeClaim
metadata:
  name: shakedown
spec:
  # This needs a storage class that pods on several nodes can share, and that group 65532 can write.
  accessModes: [ReadWriteMany]
  resources:
    requests:
      storage: 5Gi
---
apiVersion: batch/v1
kind: CronJob
metadata:
  name: shakedown-shards
spec:
  schedule: "0 0 * * *"
  timeZone: Etc/UTC
  concurrencyPolicy: Forbid
  startingDeadlineSeconds: 1800
  jobTemplate:
    spec:
      completionMode: Indexed
      completions: 4
      parallelism: 4
      # A shard that finds a bug exits with 1. It must not be run again, nor stop the others.
      backoffLimitPerIndex: 0
      # All shards have ended before the merge begins.
      activeDeadlineSeconds: 25200
      template:
        spec:
          restartPolicy: Never
          # On SIGTERM a shard writes what it has.
          terminationGracePeriodSeconds: 60
          securityContext: {runAsNonRoot: true, fsGroup: 65532}
          containers:
            - name: shard
              image: shakedown-nightly:1
              # The store has each shard's searches/, so each night's searches go on from the last's.
              args: [nightly, /suite/suite.yaml, --for, 6h, --night, $(JOB), --shard, $(INDEX)/4, --store, store, --out, shard-$(INDEX)]
              env:
                - name: JOB
                  valueFrom:
                    fieldRef:
                      fieldPath: metadata.labels['batch.kubernetes.io/controller-uid']
                - name: INDEX
                  valueFrom:
                    fieldRef:
                      fieldPath: metadata.annotations['batch.kubernetes.io/job-completion-index']
              resources:
                requests: {cpu: "4", memory: 2Gi}
                limits: {cpu: "4", memory: 4Gi}
              volumeMounts:
                - {name: results, mountPath: /work}
          volumes:
            - name: results
              persistentVolumeClaim: {claimName: shakedown}
---
# One Job cannot wait for another, so the merge goes by the clock. It counts the shards that bear
# the newest night's name, and fails if any is absent or unfinished, or if none has run for 12 hours.
apiVersion: batch/v1
kind: CronJob
metadata:
  name: shakedown-merge
spec:
  schedule: "45 7 * * *"
  timeZone: Etc/UTC
  concurrencyPolicy: Forbid
  jobTemplate:
    spec:
      backoffLimit: 0
      template:
        spec:
          restartPolicy: Never
          securityContext: {runAsNonRoot: true, fsGroup: 65532}
          # Pruning comes first, so that a night that fails is pruned too. It keeps the runs behind open findings.
          initContainers:
            - name: prune
              image: shakedown-nightly:1
              args: [prune, --store, store, --max-size, 2GB]
              volumeMounts:
                - {name: results, mountPath: /work}
          containers:
            - name: merge
              image: shakedown-nightly:1
              args: [merge, shard-0, shard-1, shard-2, shard-3, --max-age, 12h, --store, store, --out, site]
              volumeMounts:
                - {name: results, mountPath: /work}
          volumes:
            - name: results
              persistentVolumeClaim: {claimName: shakedown}
---
# It listens on the pod's loopback only, so only those who may port-forward can read it.
apiVersion: apps/v1
kind: Deployment
metadata:
  name: shakedown-site
spec:
  selector:
    matchLabels: {app: shakedown-site}
  template:
    metadata:
      labels: {app: shakedown-site}
    spec:
      securityContext: {runAsNonRoot: true, runAsUser: 65532, fsGroup: 65532}
      containers:
        - name: site
          image: busybox:1.37
          command: [httpd, -f, -p, "127.0.0.1:8080", -h, /work]
          volumeMounts:
            - {name: results, mountPath: /work, readOnly: true}
      volumes:
        - name: results
          persistentVolumeClaim: {claimName: shakedown}
