apiVersion: apps/v1
kind: Deployment
metadata:
  name: price-sync
  labels: {app.kubernetes.io/component: service}
spec:
  selector:
    matchLabels: {app.kubernetes.io/name: price-sync}
  template:
    metadata:
      labels: {app.kubernetes.io/name: price-sync}
    spec:
      initContainers:
        - name: migrate
          args: [migrate, price-sync]
          envFrom:
            - configMapRef: {name: zorgbus}
            - {secretRef: {name: price-sync-database}, prefix: DATABASE_}
      containers:
        - name: service
          args: [serve, price-sync]
          env:
            - {name: ZORGBUS_ROOT_PATH, value: /price-sync}
          envFrom:
            - configMapRef: {name: zorgbus}
            - configMapRef: {name: price-sync}
            - secretRef: {name: console}
            - {secretRef: {name: price-sync-database}, prefix: DATABASE_}
            - {secretRef: {name: price-sync-broker}, prefix: BROKER_}
            - secretRef: {name: price-sync-settings, optional: true}
      volumes:
        - name: certificates
          secret: {secretName: price-sync-certificates, optional: true, defaultMode: 0440}
---
apiVersion: v1
kind: Service
metadata:
  name: price-sync
spec:
  selector: {app.kubernetes.io/name: price-sync}
  ports:
    - {name: http, port: 8000, targetPort: http}
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: price-sync
spec:
  maxUnavailable: 1
  unhealthyPodEvictionPolicy: AlwaysAllow
  selector:
    matchLabels: {app.kubernetes.io/name: price-sync}
