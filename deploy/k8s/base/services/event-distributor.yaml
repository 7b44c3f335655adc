apiVersion: apps/v1
kind: Deployment
metadata:
  name: event-distributor
  labels: {app.kubernetes.io/component: service}
spec:
  selector:
    matchLabels: {app.kubernetes.io/name: event-distributor}
  template:
    metadata:
      labels: {app.kubernetes.io/name: event-distributor}
    spec:
      initContainers:
        - name: migrate
          args: [migrate, event-distributor]
          envFrom:
            - configMapRef: {name: zorgbus}
            - {secretRef: {name: event-distributor-database}, prefix: DATABASE_}
      containers:
        - name: service
          args: [serve, event-distributor]
          env:
            - {name: ZORGBUS_ROOT_PATH, value: /event-distributor}
          envFrom:
            - configMapRef: {name: zorgbus}
            - configMapRef: {name: event-distributor}
            - secretRef: {name: console}
            - {secretRef: {name: event-distributor-database}, prefix: DATABASE_}
            - {secretRef: {name: event-distributor-broker}, prefix: BROKER_}
            - secretRef: {name: event-distributor-settings, optional: true}
      volumes:
        - name: certificates
          secret: {secretName: event-distributor-certificates, optional: true, defaultMode: 0440}
---
apiVersion: v1
kind: Service
metadata:
  name: event-distributor
spec:
  selector: {app.kubernetes.io/name: event-distributor}
  ports:
    - {name: http, port: 8000, targetPort: http}
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: event-distributor
spec:
  maxUnavailable: 1
  unhealthyPodEvictionPolicy: AlwaysAllow
  selector:
    matchLabels: {app.kubernetes.io/name: event-distributor}
