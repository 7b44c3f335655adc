# The files that Compose and the sandbox overlay share. The passwords are no secret: this is for trials.
apiVersion: kustomize.config.k8s.io/v1alpha1
kind: Component
configMapGenerator:
  - name: zorgbus
    behavior: merge
    envs: [every-service.env]
    literals:
      - DATABASE_ADDRESS=postgres:5432
      - DATABASE_OPTIONS=sslmode=disable
      - BROKER_SCHEME=amqp
      - BROKER_ADDRESS=rabbitmq:5672
      - BROKER_OPTIONS=
  - {name: event-distributor, behavior: merge, envs: [event-distributor.env]}
  - {name: price-sync, behavior: merge, envs: [price-sync.env]}
  - {name: bsn-fill, behavior: merge, envs: [bsn-fill.env]}
  - {name: accountability, behavior: merge, envs: [accountability.env]}
  - {name: postgres, files: [databases.sql]}
  - {name: rabbitmq, files: [rabbitmq.conf, definitions.json]}
  - {name: gateway, files: [nginx.conf]}
secretGenerator:
  - {name: console, literals: [ZORGBUS_SESSION_SECRET=for-trials-only-for-trials-only-]}
  - {name: postgres, literals: [POSTGRES_PASSWORD=trial]}
  - {name: event-distributor-database, literals: [username=event_distributor, password=trial]}
  - {name: event-distributor-broker, literals: [username=event-distributor, password=trial]}
  - {name: subscription-register-database, literals: [username=subscription_register, password=trial]}
  - {name: subscription-register-broker, literals: [username=subscription-register, password=trial]}
  - {name: signal-handler-database, literals: [username=signal_handler, password=trial]}
  - {name: signal-handler-broker, literals: [username=signal-handler, password=trial]}
  - {name: price-sync-database, literals: [username=price_sync, password=trial]}
  - {name: price-sync-broker, literals: [username=price-sync, password=trial]}
  - {name: bsn-fill-database, literals: [username=bsn_fill, password=trial]}
  - {name: bsn-fill-broker, literals: [username=bsn-fill, password=trial]}
  - {name: accountability-database, literals: [username=accountability, password=trial]}
  - {name: accountability-broker, literals: [username=accountability, password=trial]}
