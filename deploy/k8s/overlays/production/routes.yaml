# The routes name only the API, the pages and the contract. A route for a service's whole prefix would also
# expose its /metrics and probes.
apiVersion: gateway.networking.k8s.io/v1
kind: HTTPRoute
metadata:
  name: zorgbus
spec:
  parentRefs:
    - {name: public, namespace: gateway, sectionName: https}
  hostnames: [zorgbus.example]
  rules:
    - matches:
        - path: {type: PathPrefix, value: /event-distributor/v1}
        - path: {type: PathPrefix, value: /event-distributor/ui}
        - path: {type: PathPrefix, value: /event-distributor/docs}
        - path: {type: Exact, value: /event-distributor/openapi.json}
      backendRefs: [{name: event-distributor, port: 8000}]
      timeouts: {request: 30m}
    - matches:
        - path: {type: PathPrefix, value: /subscription-register/v1}
        - path: {type: PathPrefix, value: /subscription-register/fhir/R4}
        - path: {type: PathPrefix, value: /subscription-register/ui}
        - path: {type: PathPrefix, value: /subscription-register/docs}
        - path: {type: Exact, value: /subscription-register/openapi.json}
      backendRefs: [{name: subscription-register, port: 8000}]
      timeouts: {request: 30m}
    - matches:
        - path: {type: PathPrefix, value: /signal-handler/v1}
        - path: {type: PathPrefix, value: /signal-handler/ui}
        - path: {type: PathPrefix, value: /signal-handler/docs}
        - path: {type: Exact, value: /signal-handler/openapi.json}
      backendRefs: [{name: signal-handler, port: 8000}]
      timeouts: {request: 30m}
    - matches:
        - path: {type: PathPrefix, value: /price-sync/v1}
        - path: {type: PathPrefix, value: /price-sync/ui}
        - path: {type: PathPrefix, value: /price-sync/docs}
        - path: {type: Exact, value: /price-sync/openapi.json}
      backendRefs: [{name: price-sync, port: 8000}]
      timeouts: {request: 30m}
    - matches:
        - path: {type: PathPrefix, value: /bsn-fill/v1}
        - path: {type: PathPrefix, value: /bsn-fill/ui}
        - path: {type: PathPrefix, value: /bsn-fill/docs}
        - path: {type: Exact, value: /bsn-fill/openapi.json}
      backendRefs: [{name: bsn-fill, port: 8000}]
      timeouts: {request: 30m}
    - matches:
        - path: {type: PathPrefix, value: /accountability/v1}
        - path: {type: PathPrefix, value: /accountability/ui}
        - path: {type: PathPrefix, value: /accountability/docs}
        - path: {type: Exact, value: /accountability/openapi.json}
      backendRefs: [{name: accountability, port: 8000}]
      timeouts: {request: 30m}
    - matches:
        - path: {type: Exact, value: /}
      filters:
        - type: RequestRedirect
          requestRedirect:
            path: {type: ReplaceFullPath, replaceFullPath: /event-distributor/ui}
