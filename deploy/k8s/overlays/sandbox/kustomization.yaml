# For trying zorgbus on any cluster, without operators. Anybody who can reach it can sign in as anybody.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
namespace: zorgbus
resources:
  - ../../base
  - postgres.yaml
  - rabbitmq.yaml
  - sandbox.yaml
  - gateway.yaml
  - network.yaml
components:
  - ../../../trial
patches:
  - path: sandbox-certificates.yaml
    target: {kind: Deployment, name: bsn-fill|accountability}
  - target: {kind: Deployment, labelSelector: app.kubernetes.io/component=service}
    patch: |
      - {op: replace, path: /spec/template/spec/containers/0/resources/requests, value: {cpu: 100m, memory: 192Mi}}
