"""The access log's lines for what leaves, and for what does not leave after all."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from functools import lru_cache
from typing import Any, TypeAlias
from urllib.parse import urlsplit
from uuid import UUID

from signal_handler.rules.retries import Result
from signal_handler.store.standing import WITH_SIGNAL, standing_columns
from zorgbus.contracts.identifiers import is_bsn
from zorgbus.runtime import access_log
from zorgbus.runtime.access_log import Access, Action, Actor, Kind
from zorgbus.runtime.database import Connection, Record

# A signal's id and its standing columns.
Facts: TypeAlias = Record | Mapping[str, Any]

OUTCOME_UNKNOWN = "outcome-unknown"
BY_OPERATOR = "withdrawn-by-operator"

LOCK = f"""
SELECT u.signal_id, u.lease, u.posting_to, u.lost_posts, {standing_columns()} FROM {WITH_SIGNAL}
WHERE u.signal_id = ANY($1) AND u.state <> 'withdrawn' ORDER BY u.signal_id FOR UPDATE OF u
"""
WITHDRAW = """
UPDATE undelivered SET state = 'withdrawn', reason = $2, posting_to = NULL, lost_posts = NULL
WHERE signal_id = ANY($1)
"""
FORGET_LOST_POSTS = "UPDATE undelivered SET lost_posts = NULL WHERE signal_id = ANY($1)"


@lru_cache(maxsize=50_000)
def host_of(url: str | None) -> str | None:
    """The rest of a URL may hold a secret."""
    return urlsplit(url).hostname if url else None


def patient_of(subject: str | None) -> str | None:
    """The subject of a signal can also be an organisation or an article."""
    return subject if subject and is_bsn(subject) else None


def line(
    facts: Facts,
    *,
    host: str | None = None,
    reader: Actor | None = None,
    refusal: str | None = None,
    details: dict[str, Any] | None = None,
) -> Access:
    """Without a `reader` who fetched it, zorgbus acted for the subscription's requester."""
    return Access(
        Action.DISCLOSE,
        Kind.SIGNAL,
        patient_of(facts["subject"]),
        str(facts["signal_id"]),
        facts["data_type"],
        refusal,
        facts["profile_version"],
        facts["register_revision"],
        details,
        reader
        or Actor(
            facts["requester_id"],
            facts["requester_role"],
            facts["organisation"],
            facts["application_id"],
            host,
            by_process=True,
        ),
    )


def of_attempt(facts: Facts, url: str | None, result: Result) -> Access:
    """`error` is in our own words. What the receiver answered stays out of the log."""
    if result.error is None:
        return line(facts, host=host_of(url))
    return line(facts, host=host_of(url), refusal=result.outcome, details={"error": result.error})


async def log_lost_posts(connection: Connection, leased: Sequence[Record]) -> None:
    """For the attempts whose leases these rows have taken over."""
    if ids := [row["signal_id"] for row in leased if row["lost_posts"]]:
        async with connection.transaction():
            rows = await connection.fetch(LOCK, ids)
            await connection.execute(FORGET_LOST_POSTS, ids)
            await access_log.record(
                connection, *(one for row in rows for one in _lost(row, row["lost_posts"]))
            )


async def withdraw(
    connection: Connection,
    ids: Sequence[UUID],
    refusal: str,
    reason: str,
    unused_leases: Collection[UUID] = (),
) -> list[Record]:
    """The one way to withdraw signals. Gives those that were neither delivered nor withdrawn already.

    Nothing will claim them again, so an attempt that is still open is logged now. If its replica is alive,
    its outcome follows in a line of its own.
    """
    if not ids:
        return []
    async with connection.transaction():
        rows, lines = await connection.fetch(LOCK, ids), []
        for row in rows:
            under_way = [row["posting_to"]] if row["posting_to"] and row["lease"] not in unused_leases else []
            lines += _lost(row, [*(row["lost_posts"] or ()), *under_way])
            lines.append(line(row, refusal=refusal, details={"withdrawn": reason}))
        if rows:
            await connection.execute(WITHDRAW, [row["signal_id"] for row in rows], reason)
            await access_log.record(connection, *lines)
    return rows


def _lost(row: Record, authorities: Iterable[str] | None) -> list[Access]:
    """Which profile and authorisations applied was lost with the replica."""
    lines = [line(row, host=host_of(f"//{one}"), refusal=OUTCOME_UNKNOWN) for one in authorities or ()]
    return [one._replace(profile=None, authorisations=None) for one in lines]
