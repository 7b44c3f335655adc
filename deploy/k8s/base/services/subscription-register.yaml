apiVersion: apps/v1
kind: Deployment
metadata:
  name: subscription-register
  labels: {app.kubernetes.io/component: service}
spec:
  selector:
    matchLabels: {app.kubernetes.io/name: subscription-register}
  template:
    metadata:
      labels: {app.kubernetes.io/name: subscription-register}
    spec:
      initContainers:
        - name: migrate
          args: [migrate, subscription-register]
          envFrom:
            - configMapRef: {name: zorgbus}
            - {secretRef: {name: subscription-register-database}, prefix: DATABASE_}
      containers:
        - name: service
          args: [serve, subscription-register]
          env:
            - {name: ZORGBUS_ROOT_PATH, value: /subscription-register}
          envFrom:
            - configMapRef: {name: zorgbus}
            - configMapRef: {name: subscription-register}
            - secretRef: {name: console}
            - {secretRef: {name: subscription-register-database}, prefix: DATABASE_}
            - {secretRef: {name: subscription-register-broker}, prefix: BROKER_}
            - secretRef: {name: subscription-register-settings, optional: true}
      volumes:
        - name: certificates
          secret: {secretName: subscription-register-certificates, optional: true, defaultMode: 0440}
---
apiVersion: v1
kind: Service
metadata:
  name: subscription-register
spec:
  selector: {app.kubernetes.io/name: subscription-register}
  ports:
    - {name: http, port: 8000, targetPort: http}
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: subscription-register
spec:
  maxUnavailable: 1
  unhealthyPodEvictionPolicy: AlwaysAllow
  selector:
    matchLabels: {app.kubernetes.io/name: subscription-register}
