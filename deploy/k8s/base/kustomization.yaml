# The six services. An overlay adds PostgreSQL, RabbitMQ, a gateway and the settings.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources:
  - namespace.yaml
  - network.yaml
  - services/event-distributor.yaml
  - services/subscription-register.yaml
  - services/signal-handler.yaml
  - services/price-sync.yaml
  - services/bsn-fill.yaml
  - services/accountability.yaml
patches:
  - path: every-service.yaml
    target: {kind: Deployment}
  - path: large-files.yaml
    target: {kind: Deployment, name: price-sync|bsn-fill|accountability}
configMapGenerator:
  - name: zorgbus
    literals:
      - ZORGBUS_HOST=0.0.0.0
      - ZORGBUS_PORT=8000
      - ZORGBUS_DRAIN_SECONDS=20
  - name: event-distributor
  - name: subscription-register
  - name: signal-handler
  - name: price-sync
  - name: bsn-fill
  - name: accountability
