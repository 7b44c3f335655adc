# docs/deployment.md lists the operators and secrets that this needs, and the values to replace.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
namespace: zorgbus
resources:
  - ../../base
  - ../../../observability
  - postgres.yaml
  - backups.yaml
  - rabbitmq.yaml
  - queues.yaml
  - broker-users.yaml
  - routes.yaml
  - scaling.yaml
  - network.yaml
  - monitoring.yaml
  - alerts.yaml
  - database-alerts.yaml
images:
  - {name: zorgbus, newName: registry.example/zorgbus, newTag: 0.2.0}
# The other three services are not listed, because KEDA sets their number of replicas.
replicas:
  - {name: price-sync, count: 2}
  - {name: bsn-fill, count: 2}
  - {name: accountability, count: 2}
configMapGenerator:
  - {name: zorgbus, behavior: merge, envs: [settings.env]}
patches:
  - path: authorities.yaml
    target: {kind: Deployment}
  - path: every-queue.yaml
    target: {kind: Queue}
  - target: {group: rabbitmq.com, kind: Vhost|Queue|User|Permission|TopicPermission}
    patch: |
      - {op: add, path: /spec/rabbitmqClusterReference, value: {name: rabbitmq}}
  - target: {group: rabbitmq.com, kind: Queue|Permission|TopicPermission}
    patch: |
      - {op: add, path: /spec/vhost, value: zorgbus}
