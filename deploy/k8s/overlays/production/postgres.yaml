apiVersion: postgresql.cnpg.io/v1
kind: Cluster
metadata:
  name: postgres
spec:
  instances: 3
  imageName: ghcr.io/cloudnative-pg/postgresql:17-standard-bookworm
  primaryUpdateMethod: switchover
  enableSuperuserAccess: false
  affinity:
    podAntiAffinityType: required
  resources:
    requests: {cpu: "2", memory: 8Gi}
    limits: {memory: 8Gi}
  storage: {size: 200Gi}
  walStorage: {size: 40Gi}
  postgresql:
    # An event is accepted only once two instances have it. failoverQuorum keeps the third, which may lack it,
    # from being promoted.
    synchronous: {method: any, number: 1, dataDurability: required, failoverQuorum: true}
    parameters:
      max_connections: "400"
      shared_buffers: 2GB
      max_wal_size: 8GB
      # A failed statement's details quote the row, which may hold a BSN. CloudNativePG's log format includes
      # them at any verbosity, so the server logs no errors. The services log those, without the details.
      log_min_messages: log
      log_parameter_max_length: "0"
    # The operator puts its own rules for replication before these.
    pg_hba:
      - hostssl sameuser all all scram-sha-256
      - host all all all reject
  plugins:
    - name: barman-cloud.cloudnative-pg.io
      isWALArchiver: true
      parameters: {barmanObjectName: backups}
  managed:
    roles:
      - name: event_distributor
        login: true
        connectionLimit: 70
        passwordSecret: {name: event-distributor-database}
      - name: subscription_register
        login: true
        connectionLimit: 70
        passwordSecret: {name: subscription-register-database}
      - name: signal_handler
        login: true
        connectionLimit: 120
        passwordSecret: {name: signal-handler-database}
      - name: price_sync
        login: true
        connectionLimit: 40
        passwordSecret: {name: price-sync-database}
      - name: bsn_fill
        login: true
        connectionLimit: 40
        passwordSecret: {name: bsn-fill-database}
      - name: accountability
        login: true
        connectionLimit: 40
        passwordSecret: {name: accountability-database}
---
apiVersion: postgresql.cnpg.io/v1
kind: Database
metadata:
  name: event-distributor
spec: {name: event_distributor, owner: event_distributor, cluster: {name: postgres}}
---
apiVersion: postgresql.cnpg.io/v1
kind: Database
metadata:
  name: subscription-register
spec: {name: subscription_register, owner: subscription_register, cluster: {name: postgres}}
---
apiVersion: postgresql.cnpg.io/v1
kind: Database
metadata:
  name: signal-handler
spec: {name: signal_handler, owner: signal_handler, cluster: {name: postgres}}
---
apiVersion: postgresql.cnpg.io/v1
kind: Database
metadata:
  name: price-sync
spec: {name: price_sync, owner: price_sync, cluster: {name: postgres}}
---
apiVersion: postgresql.cnpg.io/v1
kind: Database
metadata:
  name: bsn-fill
spec: {name: bsn_fill, owner: bsn_fill, cluster: {name: postgres}}
---
apiVersion: postgresql.cnpg.io/v1
kind: Database
metadata:
  name: accountability
spec: {name: accountability, owner: accountability, cluster: {name: postgres}}
