# Every replica reports the same backlog, hence max(). A threshold is the backlog per replica.
apiVersion: keda.sh/v1alpha1
kind: ScaledObject
metadata:
  name: signal-handler
spec:
  scaleTargetRef: {name: signal-handler}
  minReplicaCount: 2
  maxReplicaCount: 8
  triggers:
    - type: prometheus
      name: messages
      metadata:
        serverAddress: http://prometheus-operated.monitoring.svc:9090
        query: sum(max by (queue) (zorgbus_queue_messages{service="signal-handler"}))
        threshold: "100"
    # More replicas do not help a receiver that is down. So waiting signals count only while many are being
    # delivered.
    - type: prometheus
      name: signals
      metadata:
        serverAddress: http://prometheus-operated.monitoring.svc:9090
        query: >-
          max(zorgbus_signals_undelivered{state="waiting"})
          and sum(rate(zorgbus_signal_attempts_total{outcome="delivered"}[2m])) > 200
        threshold: "10000"
---
apiVersion: keda.sh/v1alpha1
kind: ScaledObject
metadata:
  name: subscription-register
spec:
  scaleTargetRef: {name: subscription-register}
  minReplicaCount: 2
  maxReplicaCount: 4
  triggers:
    - type: prometheus
      name: messages
      metadata:
        serverAddress: http://prometheus-operated.monitoring.svc:9090
        query: sum(max by (queue) (zorgbus_queue_messages{service="subscription-register"}))
        threshold: "100"
---
# The intake queue has one active consumer, so more replicas help only publishers over HTTP.
apiVersion: keda.sh/v1alpha1
kind: ScaledObject
metadata:
  name: event-distributor
spec:
  scaleTargetRef: {name: event-distributor}
  minReplicaCount: 2
  maxReplicaCount: 4
  triggers:
    - type: cpu
      metricType: AverageValue
      metadata: {value: 600m}
