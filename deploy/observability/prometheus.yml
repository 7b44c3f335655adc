global:
  scrape_interval: 15s
  evaluation_interval: 15s
rule_files: [alerts.yml]
scrape_configs:
  - job_name: zorgbus
    static_configs:
      - {targets: ["event-distributor:8000"], labels: {service: event-distributor}}
      - {targets: ["subscription-register:8000"], labels: {service: subscription-register}}
      - {targets: ["signal-handler:8000"], labels: {service: signal-handler}}
      - {targets: ["price-sync:8000"], labels: {service: price-sync}}
      - {targets: ["bsn-fill:8000"], labels: {service: bsn-fill}}
      - {targets: ["accountability:8000"], labels: {service: accountability}}
