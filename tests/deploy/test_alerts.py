"""The alert rules, their runbook, and what Prometheus itself makes of them."""

import json
import re
import shutil

import pytest

from tests.deploy.manifests import BIN, ROOT, run
from tests.deploy.queries import OBSERVABILITY, alerts, queries

PROMTOOL = shutil.which("promtool") or shutil.which("promtool", path=BIN)
needs_promtool = pytest.mark.skipif(not PROMTOOL, reason="promtool is not installed")

UP = 'up{job="zorgbus", service="price-sync"}'
LETTERS = 'zorgbus_dead_letters{service="price-sync"}'
REQUESTS = 'zorgbus_http_request_duration_seconds_count{service="price-sync", status="%d"}'
POSTGRES = '%s{job="zorgbus-postgres"}'
# Per alert: a series, its values when all is well, its values when not, and series that are always there.
CASES = {
    "ServiceDown": (UP, "1x30", "0x30", {}),
    "DatabaseUnreachable": (LETTERS, "0x30", "0 stale", {UP: "1x30"}),
    "BrokerUnreachable": (
        'zorgbus_queue_messages{service="price-sync"}',
        "0x30",
        "0 stale",
        {LETTERS: "0x30"},
    ),
    "OutboxStuck": ('zorgbus_outbox_oldest_seconds{service="price-sync"}', "2x30", "0+60x30", {}),
    "QueueBacklog": ('zorgbus_queue_messages{service="price-sync"}', "5x30", "500x30", {}),
    "SignalsHeldBack": ('zorgbus_copy_age_seconds{keeper="event-distributor"}', "1x30", "0+60x30", {}),
    "SignalBacklogOld": ('zorgbus_signal_oldest_seconds{service="price-sync"}', "60x30", "0+60x30", {}),
    "SignalsExhausted": ('zorgbus_signals_undelivered{state="exhausted"}', "0x30", "1x30", {}),
    "DeadLetters": (LETTERS, "0x30", "1x30", {}),
    "AccessLogUnsealed": ('zorgbus_access_log_unsealed_seconds{service="price-sync"}', "9x30", "0+60x30", {}),
    "MessagesRejected": ('zorgbus_messages_rejected_total{code="invalid-json"}', "1x30", "_x25 1x5", {}),
    "ServerErrors": (REQUESTS % 503, "0+1x30", "0+20x30", {REQUESTS % 200: "0+100x30"}),
    "PricesStale": ("zorgbus_prices_age_seconds", "90000x30", "180000x30", {}),
    "CertificateExpiring": ("zorgbus_certificate_expiry_seconds", "9000000x30", "900000x30", {}),
    "ReportsOverdue": ("zorgbus_reports_overdue", "0x30", "1x30", {}),
    "StandbyMissing": (POSTGRES % "cnpg_pg_replication_streaming_replicas", "2x30", "1x30", {}),
    "WalNotArchived": (
        POSTGRES % "cnpg_pg_stat_archiver_last_failed_time",
        "100x30",
        "300x30",
        {POSTGRES % "cnpg_pg_stat_archiver_last_archived_time": "200x30"},
    ),
    "BackupOld": (
        POSTGRES % "barman_cloud_cloudnative_pg_io_last_available_backup_timestamp",
        "-86400x30",
        "-172800x30",
        {},
    ),
}


def test_every_alert_has_an_entry_in_the_runbook_and_no_entry_is_left_over():
    entries = re.findall(r"^## (Zorgbus\w+)$", (ROOT / "docs/runbook.md").read_text(), re.M)
    assert entries == [rule["alert"] for rule in alerts()] == [f"Zorgbus{name}" for name in CASES]
    for rule in alerts():
        assert rule["annotations"]["runbook"] == f"docs/runbook.md#{rule['alert'].lower()}"


@needs_promtool
def test_prometheus_accepts_its_configuration_and_every_query(tmp_path):
    run(PROMTOOL, "check", "config", OBSERVABILITY / "prometheus.yml")
    rules = [{"record": "query", "expr": query.replace("$__rate_interval", "1m")} for query in queries()]
    (tmp_path / "rules.yml").write_text(json.dumps({"groups": [{"name": "all", "rules": rules}]}))
    run(PROMTOOL, "check", "rules", "--lint=none", tmp_path / "rules.yml")


@needs_promtool
def test_each_alert_fires_on_its_fault_and_is_silent_without(tmp_path):
    def case(name, series, fires):
        firing = f'count(ALERTS{{alertname="Zorgbus{name}", alertstate="firing", service=~"price-sync|"}})'
        expected = [{"labels": "{}", "value": 1}] if fires else []
        return {
            "interval": "1m",
            "input_series": [{"series": key, "values": values} for key, values in series.items()],
            "promql_expr_test": [{"expr": firing, "eval_time": "30m", "exp_samples": expected}],
        }

    tests = [
        case(name, others | {series: values}, fires)
        for name, (series, well, unwell, others) in CASES.items()
        for values, fires in ((well, False), (unwell, True))
    ]
    tests += [case(name, {UP: "1x30"}, fires=True) for name in ("StandbyMissing", "BackupOld")]
    (tmp_path / "rules.yml").write_text(json.dumps({"groups": [{"name": "all", "rules": alerts()}]}))
    suite = {"rule_files": ["rules.yml"], "tests": tests}
    (tmp_path / "suite.yml").write_text(json.dumps(suite))
    run(PROMTOOL, "test", "rules", tmp_path / "suite.yml")
