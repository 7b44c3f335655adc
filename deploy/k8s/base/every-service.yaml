apiVersion: apps/v1
kind: Deployment
metadata:
  name: every-service
spec:
  strategy:
    # An old pod goes only when a new one is ready, so a failed migration stops the roll-out.
    rollingUpdate: {maxUnavailable: 0, maxSurge: 1}
  template:
    metadata:
      labels: {app.kubernetes.io/component: service}
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false
      # This must cover the pause before SIGTERM, ZORGBUS_DRAIN_SECONDS, and some time to close connections.
      terminationGracePeriodSeconds: 40
      securityContext:
        runAsNonRoot: true
        runAsUser: 10001
        runAsGroup: 10001
        fsGroup: 10001
        seccompProfile: {type: RuntimeDefault}
      topologySpreadConstraints:
        - topologyKey: kubernetes.io/hostname
          maxSkew: 1
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels: {app.kubernetes.io/component: service}
          matchLabelKeys: [pod-template-hash]
      initContainers:
        - name: migrate
          image: zorgbus:0.2.0
          env:
            - name: ZORGBUS_DATABASE_URL
              value: postgresql://$(DATABASE_username):$(DATABASE_password)@$(DATABASE_ADDRESS)/$(DATABASE_username)?$(DATABASE_OPTIONS)
          resources:
            requests: {cpu: 100m, memory: 192Mi}
            limits: {memory: 512Mi}
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
          volumeMounts:
            - {name: tmp, mountPath: /tmp}
      containers:
        - name: service
          image: zorgbus:0.2.0
          env:
            - name: ZORGBUS_DATABASE_URL
              value: postgresql://$(DATABASE_username):$(DATABASE_password)@$(DATABASE_ADDRESS)/$(DATABASE_username)?$(DATABASE_OPTIONS)
            - name: ZORGBUS_AMQP_URL
              value: $(BROKER_SCHEME)://$(BROKER_username):$(BROKER_password)@$(BROKER_ADDRESS)/zorgbus?$(BROKER_OPTIONS)
          ports:
            - {name: http, containerPort: 8000}
          startupProbe:
            httpGet: {path: /healthz, port: http}
            periodSeconds: 2
            failureThreshold: 90
          livenessProbe:
            httpGet: {path: /healthz, port: http}
            timeoutSeconds: 5
            failureThreshold: 6
          readinessProbe:
            # The APIs keep working while the broker is down: messages wait in the outbox.
            httpGet: {path: "/readyz?without=broker", port: http}
            periodSeconds: 5
            timeoutSeconds: 3
          lifecycle:
            # The pod keeps serving until the gateway has heard that it is leaving.
            preStop:
              sleep: {seconds: 5}
          resources:
            requests: {cpu: 500m, memory: 256Mi}
            limits: {memory: 1Gi}
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
          volumeMounts:
            - {name: tmp, mountPath: /tmp}
            - {name: certificates, mountPath: /etc/zorgbus/certificates, readOnly: true}
      volumes:
        - name: tmp
          emptyDir: {sizeLimit: 2Gi}
