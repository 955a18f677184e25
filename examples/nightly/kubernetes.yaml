# One night as an Indexed Job of four shards. Kubernetes gives each pod its
# JOB_COMPLETION_INDEX, and --shard /4 takes it from there. Build the image from
# the Dockerfile beside this file. For a night every night, make this Job's spec
# the jobTemplate of a CronJob.
#
#   kubectl apply -f kubernetes.yaml
#
# When the Job has ended, run this wherever the volume is mounted:
#
#   shakedown merge shard-0 shard-1 shard-2 shard-3 --store store --out site
apiVersion: v1
kind: PersistentVolumeClaim
metadata:
  name: shakedown
spec:
  accessModes: [ReadWriteMany]
  resources:
    requests:
      storage: 5Gi
---
apiVersion: batch/v1
kind: Job
metadata:
  name: shakedown-nightly
spec:
  completionMode: Indexed
  completions: 4
  parallelism: 4
  # A shard that finds a bug exits with 1. It must not be run again, nor stop the others.
  backoffLimitPerIndex: 0
  template:
    spec:
      restartPolicy: Never
      # On SIGTERM a shard writes what it has.
      terminationGracePeriodSeconds: 60
      securityContext:
        runAsNonRoot: true
        fsGroup: 65532
      containers:
        - name: shard
          image: shakedown:0.1.0
          args: [nightly, --for, 6h, --shard, /4, --store, store, --out, "shard-$(INDEX)"]
          env:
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
          persistentVolumeClaim:
            claimName: shakedown
