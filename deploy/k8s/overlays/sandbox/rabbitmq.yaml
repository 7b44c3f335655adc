apiVersion: apps/v1
kind: StatefulSet
metadata:
  name: rabbitmq
spec:
  serviceName: rabbitmq
  selector:
    matchLabels: {app.kubernetes.io/name: rabbitmq}
  template:
    metadata:
      labels: {app.kubernetes.io/name: rabbitmq}
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false
      securityContext:
        runAsNonRoot: true
        runAsUser: 999
        runAsGroup: 999
        fsGroup: 999
        fsGroupChangePolicy: OnRootMismatch
        seccompProfile: {type: RuntimeDefault}
      containers:
        - name: rabbitmq
          image: rabbitmq:4.1
          readinessProbe:
            tcpSocket: {port: 5672}
          resources:
            requests: {cpu: 100m, memory: 256Mi}
            limits: {memory: 1Gi}
          securityContext:
            allowPrivilegeEscalation: false
            capabilities: {drop: [ALL]}
          volumeMounts:
            # The volume must not hold the folder above this one. fsGroup would make the Erlang cookie there
            # readable to the group, and Erlang refuses such a cookie.
            - {name: data, mountPath: /var/lib/rabbitmq/mnesia}
            - {name: settings, mountPath: /etc/rabbitmq/conf.d/20-zorgbus.conf, subPath: rabbitmq.conf}
            - {name: settings, mountPath: /etc/rabbitmq/definitions.json, subPath: definitions.json}
      volumes:
        - {name: settings, configMap: {name: rabbitmq}}
  volumeClaimTemplates:
    - metadata: {name: data}
      spec:
        accessModes: [ReadWriteOnce]
        resources:
          requests: {storage: 2Gi}
---
apiVersion: v1
kind: Service
metadata:
  name: rabbitmq
spec:
  selector: {app.kubernetes.io/name: rabbitmq}
  ports: [{port: 5672}]
