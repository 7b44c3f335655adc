apiVersion: apps/v1
kind: Deployment
metadata:
  name: bsn-fill
  labels: {app.kubernetes.io/component: service}
spec:
  selector:
    matchLabels: {app.kubernetes.io/name: bsn-fill}
  template:
    metadata:
      labels: {app.kubernetes.io/name: bsn-fill}
    spec:
      initContainers:
        - name: migrate
          args: [migrate, bsn-fill]
          envFrom:
            - configMapRef: {name: zorgbus}
            - {secretRef: {name: bsn-fill-database}, prefix: DATABASE_}
      containers:
        - name: service
          args: [serve, bsn-fill]
          env:
            - {name: ZORGBUS_ROOT_PATH, value: /bsn-fill}
          envFrom:
            - configMapRef: {name: zorgbus}
            - configMapRef: {name: bsn-fill}
            - secretRef: {name: console}
            - {secretRef: {name: bsn-fill-database}, prefix: DATABASE_}
            - {secretRef: {name: bsn-fill-broker}, prefix: BROKER_}
            - secretRef: {name: bsn-fill-settings, optional: true}
      volumes:
        - name: certificates
          secret: {secretName: bsn-fill-certificates, optional: true, defaultMode: 0440}
---
apiVersion: v1
kind: Service
metadata:
  name: bsn-fill
spec:
  selector: {app.kubernetes.io/name: bsn-fill}
  ports:
    - {name: http, port: 8000, targetPort: http}
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: bsn-fill
spec:
  maxUnavailable: 1
  unhealthyPodEvictionPolicy: AlwaysAllow
  selector:
    matchLabels: {app.kubernetes.io/name: bsn-fill}
