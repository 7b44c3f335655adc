# bsn-fill and accountability read the certificates that the sandbox makes, so they run on the node that has
# its volume.
apiVersion: apps/v1
kind: Deployment
metadata:
  name: sandbox-certificates
spec:
  template:
    spec:
      affinity:
        podAffinity:
          requiredDuringSchedulingIgnoredDuringExecution:
            - topologyKey: kubernetes.io/hostname
              labelSelector:
                matchLabels: {app.kubernetes.io/name: sandbox}
      containers:
        - name: service
          volumeMounts:
            - {name: sandbox, mountPath: /data, readOnly: true}
      volumes:
        - {name: sandbox, persistentVolumeClaim: {claimName: sandbox}}
