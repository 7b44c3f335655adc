"""What stops a start, and what it says: settings, the catalogue and migrations. And the log's form."""

import asyncio
import json
import logging
import os

import pytest

from event_distributor.service import SERVICE as DISTRIBUTOR
from signal_handler.service import SERVICE as SIGNAL_HANDLER
from tests.runtime.toy import Toy
from zorgbus.runtime import schema
from zorgbus.runtime.logs import JsonFormatter
from zorgbus.runtime.process import running
from zorgbus.runtime.settings import SettingsError, from_environment

COMPLETE = {
    "DATABASE_URL": "postgresql://db/x",
    "AMQP_URL": "amqp://broker/",
    "ISSUER": "https://issuer.example",
}


@pytest.fixture
def build(monkeypatch):
    def with_variables(service, **variables):
        for name in [name for name in os.environ if name.startswith("ZORGBUS_")]:
            monkeypatch.delenv(name)
        for name, value in (COMPLETE | variables).items():
            monkeypatch.setenv(f"ZORGBUS_{name}", str(value))
        return service.build(from_environment(service.settings))

    return with_variables


@pytest.mark.parametrize(
    ("variables", "message"),
    [
        ({"ISSUER": ""}, "ZORGBUS_ISSUER: must be set"),
        ({"DATABASE_URL": "mysql://user:hunter2@db"}, "ZORGBUS_DATABASE_URL: must start with postgresql://"),
        ({"PORT": "eighty"}, "ZORGBUS_PORT: Input should be a valid integer"),
        ({"PERMITTED_NETWORKS": "10.0.0.0/8"}, "ZORGBUS_PERMITTED_NETWORKS: must be JSON"),
        ({"RETRY_HOURS": "24"}, "ZORGBUS_RETRY_HOURS: Input should be greater than or equal to 72"),
        ({"OUTBOUND_CA_FILE": "pyproject.toml"}, "ZORGBUS_OUTBOUND_CA_FILE: not a usable PEM file"),
    ],
)
def test_a_wrong_setting_stops_the_start_with_its_name(build, variables, message):
    with pytest.raises(SettingsError, match=message) as caught:
        build(SIGNAL_HANDLER, **variables)
    assert "hunter2" not in str(caught.value)


def test_a_lease_shorter_than_the_request_is_refused_at_start(build):
    with pytest.raises(SettingsError, match="ZORGBUS_DELIVERY_LEASE_SECONDS: must be at least twice"):
        build(SIGNAL_HANDLER, DELIVERY_TIMEOUT_SECONDS=30, DELIVERY_LEASE_SECONDS=30)


@pytest.mark.parametrize(
    ("toml", "message"),
    [
        ('[handlers]\naudit = ["no.such.v1"]', "no.such.v1, which is not in the catalogue"),
        ('[[events]]\ntype = "nl.zorgbus.data-changed.v1"', "defined twice"),
        ('[[events]]\ntype = "a.v1"\nsubject = "bsn"\naudience = "anyone"', "about a patient cannot"),
        ('[[events]]\ntype = "a.v1"\naudience = "providers"', "needs subject bsn"),
        ('[[events]]\ntype = "a.v1"\nsubjct = "bsn"', r"events\[0\].subjct"),
        ("[handlers", "Expected ']'"),
    ],
)
def test_a_wrong_catalogue_stops_the_start(build, tmp_path, toml, message):
    (tmp_path / "catalogue.toml").write_text(toml, encoding="utf-8-sig")
    with pytest.raises(SettingsError, match=f"ZORGBUS_CATALOGUE_FILE: .*{message}"):
        build(DISTRIBUTOR, CATALOGUE_FILE=tmp_path / "catalogue.toml")


async def test_a_service_refuses_an_unmigrated_database_and_concurrent_migrations_take_turns(bus):
    service = Toy().service
    usual = await bus.settings("toy")
    settings = service.settings(**{key: usual[key] for key in ("database_url", "amqp_url", "issuer", "port")})

    with pytest.raises(SettingsError, match="zorgbus migrate toy"):
        async with running(service, service.build(settings)):
            pass
    await asyncio.gather(*(schema.migrate(settings, service.migrations) for _ in range(4)))

    replica = await bus.start(service)
    assert (
        await replica.database.fetchval(
            "SELECT count(*) FROM _pogo_migration WHERE migration_id = '0001_notes'"
        )
        == 1
    )


def test_a_log_line_is_json_without_bsn_password_or_quoted_data():
    try:
        raise ValueError("duplicate 999990007\nDETAIL: Key (name)=(Jansen)")
    except ValueError as error:
        failure = (ValueError, error, None)
    record = logging.LogRecord(
        "test", logging.ERROR, "", 0, "%s via %s", ("999990007", "amqp://u:hunter2@b"), failure
    )

    line = json.loads(JsonFormatter("toy").format(record))

    assert line.pop("time") and "test_start.py" in line.pop("stack")
    assert line == {
        "level": "ERROR",
        "service": "toy",
        "logger": "test",
        "message": "********* via amqp://u:***@b",
        "error": "ValueError: duplicate *********",
    }
