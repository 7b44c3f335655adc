apiVersion: apps/v1
kind: Deployment
metadata:
  name: accountability
  labels: {app.kubernetes.io/component: service}
spec:
  selector:
    matchLabels: {app.kubernetes.io/name: accountability}
  template:
    metadata:
      labels: {app.kubernetes.io/name: accountability}
    spec:
      initContainers:
        - name: migrate
          args: [migrate, accountability]
          envFrom:
            - configMapRef: {name: zorgbus}
            - {secretRef: {name: accountability-database}, prefix: DATABASE_}
      containers:
        - name: service
          args: [serve, accountability]
          env:
            - {name: ZORGBUS_ROOT_PATH, value: /accountability}
          envFrom:
            - configMapRef: {name: zorgbus}
            - configMapRef: {name: accountability}
            - secretRef: {name: console}
            - {secretRef: {name: accountability-database}, prefix: DATABASE_}
            - {secretRef: {name: accountability-broker}, prefix: BROKER_}
            - secretRef: {name: accountability-settings, optional: true}
      volumes:
        - name: certificates
          secret: {secretName: accountability-certificates, optional: true, defaultMode: 0440}
---
apiVersion: v1
kind: Service
metadata:
  name: accountability
spec:
  selector: {app.kubernetes.io/name: accountability}
  ports:
    - {name: http, port: 8000, targetPort: http}
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: accountability
spec:
  maxUnavailable: 1
  unhealthyPodEvictionPolicy: AlwaysAllow
  selector:
    matchLabels: {app.kubernetes.io/name: accountability}
