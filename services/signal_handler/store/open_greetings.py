"""Gives each handshake and heartbeat its access line, also when its replica dies while sending it."""

from collections.abc import Sequence
from datetime import timedelta

from signal_handler.rules.fhir_channel import greeting_for
from signal_handler.rules.retries import Result
from signal_handler.store import disclosures
from signal_handler.store.disclosures import OUTCOME_UNKNOWN, Facts, host_of
from zorgbus.runtime import access_log
from zorgbus.runtime.access_log import Access, Kind
from zorgbus.runtime.database import Connection, Database, Record

OPEN = "INSERT INTO open_greetings (lease, expires_at, facts) VALUES ($1, now() + $2::interval, $3)"
CLOSE = "DELETE FROM open_greetings WHERE lease = $1"
TAKE_EXPIRED = "DELETE FROM open_greetings WHERE expires_at <= now() RETURNING facts"

_AS_THEY_ARE = (
    "subject",
    "data_type",
    "profile_version",
    "register_revision",
    "requester_id",
    "requester_role",
    "organisation",
    "application_id",
)


async def note(tx: Connection, rows: Sequence[Record], lease: timedelta) -> None:
    if rows:
        await tx.executemany(OPEN, [(row["lease"], lease, _facts(row)) for row in rows])


async def close(tx: Connection, row: Record, result: Result) -> None:
    await tx.execute(CLOSE, row["lease"])
    await access_log.record(tx, _line(_facts(row), result.error and result.outcome, result.error))


async def log_lost(database: Database) -> None:
    async with database.transaction() as tx:
        lost = await tx.fetch(TAKE_EXPIRED)
        await access_log.record(tx, *(_line(row["facts"], OUTCOME_UNKNOWN) for row in lost))


def _facts(row: Record) -> Facts:
    return {name: row[name] for name in _AS_THEY_ARE} | {
        "signal_id": row["subscription_id"],
        "host": host_of(row["url"]),
        "notification": greeting_for(row["status"]),
    }


def _line(facts: Facts, refusal: str | None, error: str | None = None) -> Access:
    """It tells of the subscription, and of no event."""
    details = {"notification": facts["notification"]} | ({"error": error} if error else {})
    line = disclosures.line(facts, host=facts["host"], refusal=refusal, details=details)
    return line._replace(kind=Kind.SUBSCRIPTION)
