apiVersion: apps/v1
kind: Deployment
metadata:
  name: signal-handler
  labels: {app.kubernetes.io/component: service}
spec:
  selector:
    matchLabels: {app.kubernetes.io/name: signal-handler}
  template:
    metadata:
      labels: {app.kubernetes.io/name: signal-handler}
    spec:
      initContainers:
        - name: migrate
          args: [migrate, signal-handler]
          envFrom:
            - configMapRef: {name: zorgbus}
            - {secretRef: {name: signal-handler-database}, prefix: DATABASE_}
      containers:
        - name: service
          args: [serve, signal-handler]
          env:
            - {name: ZORGBUS_ROOT_PATH, value: /signal-handler}
          envFrom:
            - configMapRef: {name: zorgbus}
            - configMapRef: {name: signal-handler}
            - secretRef: {name: console}
            - {secretRef: {name: signal-handler-database}, prefix: DATABASE_}
            - {secretRef: {name: signal-handler-broker}, prefix: BROKER_}
            - secretRef: {name: signal-handler-settings, optional: true}
      volumes:
        - name: certificates
          secret: {secretName: signal-handler-certificates, optional: true, defaultMode: 0440}
---
apiVersion: v1
kind: Service
metadata:
  name: signal-handler
spec:
  selector: {app.kubernetes.io/name: signal-handler}
  ports:
    - {name: http, port: 8000, targetPort: http}
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: signal-handler
spec:
  maxUnavailable: 1
  unhealthyPodEvictionPolicy: AlwaysAllow
  selector:
    matchLabels: {app.kubernetes.io/name: signal-handler}
