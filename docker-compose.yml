# For trials: the passwords are no secret, and the sandbox signs anybody in. See docs/deployment.md.
name: zorgbus

x-zorgbus: &zorgbus
  build: .
  pull_policy: build
  restart: unless-stopped
  read_only: true
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]

x-service: &service
  <<: *zorgbus
  stop_grace_period: 30s
  # On disk, not a tmpfs: an upload can be larger than memory.
  volumes: [/tmp, "sandbox:/data:ro"]
  extra_hosts: ["host.docker.internal:host-gateway"]
  depends_on:
    postgres: {condition: service_healthy}
    rabbitmq: {condition: service_healthy}
    sandbox: {condition: service_healthy}
  healthcheck:
    test: [CMD, python, -c, "import urllib.request as r; r.urlopen('http://127.0.0.1:8000/readyz')"]
    interval: 5s
    timeout: 5s
    start_period: 60s

x-environment: &environment
  ZORGBUS_SESSION_SECRET: for-trials-only-for-trials-only-
  OTEL_EXPORTER_OTLP_ENDPOINT: ${OTLP_ENDPOINT:-}
  OTEL_METRICS_EXPORTER: none # Prometheus reads /metrics

services:
  event-distributor:
    <<: *service
    command: [serve, event-distributor, --migrate]
    env_file: [deploy/trial/every-service.env, deploy/trial/event-distributor.env]
    environment:
      <<: *environment
      ZORGBUS_ROOT_PATH: /event-distributor
      ZORGBUS_DATABASE_URL: postgresql://event_distributor:trial@postgres:5432/event_distributor
      ZORGBUS_AMQP_URL: amqp://event-distributor:trial@rabbitmq:5672/zorgbus

  subscription-register:
    <<: *service
    command: [serve, subscription-register, --migrate]
    env_file: [deploy/trial/every-service.env]
    environment:
      <<: *environment
      ZORGBUS_ROOT_PATH: /subscription-register
      ZORGBUS_DATABASE_URL: postgresql://subscription_register:trial@postgres:5432/subscription_register
      ZORGBUS_AMQP_URL: amqp://subscription-register:trial@rabbitmq:5672/zorgbus

  signal-handler:
    <<: *service
    command: [serve, signal-handler, --migrate]
    env_file: [deploy/trial/every-service.env]
    environment:
      <<: *environment
      ZORGBUS_ROOT_PATH: /signal-handler
      ZORGBUS_DATABASE_URL: postgresql://signal_handler:trial@postgres:5432/signal_handler
      ZORGBUS_AMQP_URL: amqp://signal-handler:trial@rabbitmq:5672/zorgbus

  price-sync:
    <<: *service
    command: [serve, price-sync, --migrate]
    env_file: [deploy/trial/every-service.env, deploy/trial/price-sync.env]
    environment:
      <<: *environment
      ZORGBUS_ROOT_PATH: /price-sync
      ZORGBUS_DATABASE_URL: postgresql://price_sync:trial@postgres:5432/price_sync
      ZORGBUS_AMQP_URL: amqp://price-sync:trial@rabbitmq:5672/zorgbus

  bsn-fill:
    <<: *service
    command: [serve, bsn-fill, --migrate]
    env_file: [deploy/trial/every-service.env, deploy/trial/bsn-fill.env]
    environment:
      <<: *environment
      ZORGBUS_ROOT_PATH: /bsn-fill
      ZORGBUS_DATABASE_URL: postgresql://bsn_fill:trial@postgres:5432/bsn_fill
      ZORGBUS_AMQP_URL: amqp://bsn-fill:trial@rabbitmq:5672/zorgbus

  accountability:
    <<: *service
    command: [serve, accountability, --migrate]
    env_file: [deploy/trial/every-service.env, deploy/trial/accountability.env]
    environment:
      <<: *environment
      ZORGBUS_ROOT_PATH: /accountability
      ZORGBUS_DATABASE_URL: postgresql://accountability:trial@postgres:5432/accountability
      ZORGBUS_AMQP_URL: amqp://accountability:trial@rabbitmq:5672/zorgbus

  sandbox:
    <<: *zorgbus
    command:
      - sandbox
      - --dir=/data/sandbox
      - --host=0.0.0.0
      - --public-host=sandbox.localhost
      - --port=issuer=9000
      - --port=sbvz=9001
      - --port=vecozo=9002
      - --port=zindex=9003
    volumes: [/tmp, "sandbox:/data"]
    # The issuer needs one address for the browser and the services. A browser takes this name for loopback.
    networks:
      default: {aliases: [sandbox.localhost]}
    ports: ["127.0.0.1:9000:9000"]
    healthcheck:
      test: [CMD, python, -c, "import urllib.request as r; r.urlopen('http://127.0.0.1:9000/jwks.json')"]
      interval: 5s
      timeout: 5s
      start_period: 60s

  gateway:
    image: nginxinc/nginx-unprivileged:1.28-alpine
    restart: unless-stopped
    read_only: true
    tmpfs: [/tmp]
    volumes: ["./deploy/trial/nginx.conf:/etc/nginx/nginx.conf:ro"]
    ports: ["127.0.0.1:8080:8080"]
    # nginx looks the services up once, so it restarts when Compose replaces one.
    depends_on:
      event-distributor: {condition: service_healthy, restart: true}
      subscription-register: {condition: service_healthy, restart: true}
      signal-handler: {condition: service_healthy, restart: true}
      price-sync: {condition: service_healthy, restart: true}
      bsn-fill: {condition: service_healthy, restart: true}
      accountability: {condition: service_healthy, restart: true}
    healthcheck:
      test: [CMD, wget, -q, -O, /dev/null, "http://127.0.0.1:8080/event-distributor/openapi.json"]
      interval: 5s

  postgres:
    image: postgres:17-bookworm
    restart: unless-stopped
    # A failed statement's details quote the row, which may hold a BSN.
    command: [postgres, -c, log_error_verbosity=terse]
    environment: {POSTGRES_PASSWORD: trial}
    shm_size: 256mb
    volumes:
      - postgres:/var/lib/postgresql/data
      - ./deploy/trial/databases.sql:/docker-entrypoint-initdb.d/databases.sql:ro
    healthcheck:
      test: [CMD, pg_isready, --host=127.0.0.1, --username=postgres]
      interval: 5s
      start_period: 60s

  rabbitmq:
    image: rabbitmq:4.1
    restart: unless-stopped
    hostname: rabbitmq # its data is kept under this name
    user: rabbitmq # so that the health check cannot leave an Erlang cookie that belongs to root
    volumes:
      - rabbitmq:/var/lib/rabbitmq
      - ./deploy/trial/rabbitmq.conf:/etc/rabbitmq/conf.d/20-zorgbus.conf:ro
      - ./deploy/trial/definitions.json:/etc/rabbitmq/definitions.json:ro
    ports: ["127.0.0.1:${AMQP_PORT:-5673}:5672"]
    healthcheck:
      test: [CMD, rabbitmq-diagnostics, --quiet, check_port_connectivity]
      interval: 10s
      timeout: 10s
      start_period: 90s

  collector:
    profiles: [observability]
    image: otel/opentelemetry-collector:0.135.0
    volumes: ["./deploy/observability/collector.yml:/etc/otelcol/config.yaml:ro"]

  jaeger:
    profiles: [observability]
    image: jaegertracing/jaeger:2.10.0
    ports: ["127.0.0.1:16686:16686"]

  prometheus:
    profiles: [observability]
    image: prom/prometheus:v3.5.0
    volumes:
      - ./deploy/observability/prometheus.yml:/etc/prometheus/prometheus.yml:ro
      - ./deploy/observability/alerts.yml:/etc/prometheus/alerts.yml:ro
    ports: ["127.0.0.1:9090:9090"]

  grafana:
    profiles: [observability]
    image: grafana/grafana:12.1.1
    environment:
      GF_AUTH_ANONYMOUS_ENABLED: "true"
      GF_DASHBOARDS_DEFAULT_HOME_DASHBOARD_PATH: /etc/zorgbus/dashboard.json
    volumes:
      - ./deploy/observability/grafana-sources.yml:/etc/grafana/provisioning/datasources/zorgbus.yml:ro
      - ./deploy/observability/dashboard.json:/etc/zorgbus/dashboard.json:ro
    ports: ["127.0.0.1:3000:3000"]

volumes:
  postgres:
  rabbitmq:
  sandbox:
