# Every replica reports the same gauges, hence max(). docs/runbook.md has an entry per alert.
groups:
  - name: zorgbus
    rules:
      - alert: ZorgbusServiceDown
        expr: >-
          max by (service) (up{job="zorgbus"}) == 0
          or absent(up{job="zorgbus", service="event-distributor"})
          or absent(up{job="zorgbus", service="subscription-register"})
          or absent(up{job="zorgbus", service="signal-handler"})
          or absent(up{job="zorgbus", service="price-sync"})
          or absent(up{job="zorgbus", service="bsn-fill"})
          or absent(up{job="zorgbus", service="accountability"})
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: "No replica of {{ $labels.service }} answers"
          runbook: docs/runbook.md#zorgbusservicedown
      - alert: ZorgbusDatabaseUnreachable
        expr: >-
          max by (service) (up{job="zorgbus"}) == 1
          unless max by (service) (zorgbus_dead_letters)
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.service }} cannot reach its database"
          runbook: docs/runbook.md#zorgbusdatabaseunreachable
      - alert: ZorgbusBrokerUnreachable
        expr: >-
          max by (service) (zorgbus_dead_letters)
          unless max by (service) (zorgbus_queue_messages)
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.service }} cannot reach its queues"
          runbook: docs/runbook.md#zorgbusbrokerunreachable
      - alert: ZorgbusOutboxStuck
        expr: max by (service) (zorgbus_outbox_oldest_seconds) > 60
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.service }} has not got a message to the broker for {{ $value | humanizeDuration }}"
          runbook: docs/runbook.md#zorgbusoutboxstuck
      - alert: ZorgbusQueueBacklog
        expr: max by (service, queue) (zorgbus_queue_messages) > 100
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "{{ $value }} messages wait in {{ $labels.queue }}"
          runbook: docs/runbook.md#zorgbusqueuebacklog
      - alert: ZorgbusSignalsHeldBack
        expr: max by (keeper) (zorgbus_copy_age_seconds) > 30
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: "No signal leaves, because {{ $labels.keeper }} does not say what has changed"
          runbook: docs/runbook.md#zorgbussignalsheldback
      - alert: ZorgbusSignalBacklogOld
        expr: max(zorgbus_signal_oldest_seconds) > 900
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "A signal has waited for {{ $value | humanizeDuration }}"
          runbook: docs/runbook.md#zorgbussignalbacklogold
      - alert: ZorgbusSignalsExhausted
        expr: max(zorgbus_signals_undelivered{state="exhausted"}) > 0
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: "{{ $value }} signals are no longer retried"
          runbook: docs/runbook.md#zorgbussignalsexhausted
      - alert: ZorgbusDeadLetters
        expr: max by (service) (zorgbus_dead_letters) > 0
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.service }} has {{ $value }} dead letters"
          runbook: docs/runbook.md#zorgbusdeadletters
      - alert: ZorgbusAccessLogUnsealed
        expr: max by (service) (zorgbus_access_log_unsealed_seconds) > 900
        for: 1m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.service }} does not seal its access log"
          runbook: docs/runbook.md#zorgbusaccesslogunsealed
      - alert: ZorgbusMessagesRejected
        expr: >-
          sum by (code) (increase(zorgbus_messages_rejected_total[15m])) > 0
          or sum by (code) (zorgbus_messages_rejected_total unless zorgbus_messages_rejected_total offset 15m)
        for: 1m
        labels: {severity: warning}
        annotations:
          summary: "Events published over AMQP are refused with {{ $labels.code }}"
          runbook: docs/runbook.md#zorgbusmessagesrejected
      - alert: ZorgbusServerErrors
        expr: >-
          sum by (service) (rate(zorgbus_http_request_duration_seconds_count{status=~"5.."}[5m]))
          / sum by (service) (rate(zorgbus_http_request_duration_seconds_count[5m])) > 0.05
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.service }} fails {{ $value | humanizePercentage }} of its requests"
          runbook: docs/runbook.md#zorgbusservererrors
      - alert: ZorgbusPricesStale
        expr: max(zorgbus_prices_age_seconds) > 2 * 86400
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: "The contract prices are {{ $value | humanizeDuration }} old"
          runbook: docs/runbook.md#zorgbuspricesstale
      - alert: ZorgbusCertificateExpiring
        expr: min by (service, organisation, certificate) (zorgbus_certificate_expiry_seconds) < 30 * 86400
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: "A certificate of {{ $labels.service }} expires in {{ $value | humanizeDuration }}"
          runbook: docs/runbook.md#zorgbuscertificateexpiring
      - alert: ZorgbusReportsOverdue
        expr: max(zorgbus_reports_overdue) > 0
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: "{{ $value }} reports have had no return from DJI in time"
          runbook: docs/runbook.md#zorgbusreportsoverdue
