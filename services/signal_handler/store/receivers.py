"""Receivers and their secrets. Each change is a line in the access log."""

from collections.abc import Sequence
from datetime import timedelta
from urllib.parse import urlsplit

from signal_handler.models import Receiver, ReceiverRequest
from signal_handler.rules.keyring import NO_KEYS, Keyring
from signal_handler.store import health
from signal_handler.store.breakers import update_breakers as update_breakers  # a released name
from zorgbus.contracts.webhooks import new_secret as random_secret
from zorgbus.runtime import access_log
from zorgbus.runtime.access_log import Access, Action, Kind
from zorgbus.runtime.database import Connection, Database, affected

# Held until now, so that what waited leaves only once the copy has been confirmed after this moment.
_FRESH_BREAKER = "failures = 0, trips = 0, held_until = now(), last_error = NULL"

PUT = f"""
INSERT INTO receivers AS r (application_id, url, max_in_flight, secret, batch_size, max_per_second)
VALUES ($1, $2, $3, $4, $5, $6)
ON CONFLICT (application_id) DO UPDATE
SET url = excluded.url, max_in_flight = excluded.max_in_flight, batch_size = excluded.batch_size,
    max_per_second = excluded.max_per_second, {_FRESH_BREAKER},
    state = CASE WHEN r.state = 'gone' THEN 'active' ELSE r.state END
RETURNING secret
"""
SET_CREDENTIALS = """
UPDATE receivers SET credentials = $2, header_names = $3, token_url = $4, client_id = $5
WHERE application_id = $1
"""
# An application without a URL pulls. It has a row too, for its health page and so that it can be paused.
ADOPT = """
INSERT INTO receivers (application_id, max_in_flight, secret)
SELECT id, $3, new.secret FROM unnest($1::text[], $2::text[]) AS new (id, secret) JOIN applications USING (id)
WHERE organisation IS NOT NULL
ON CONFLICT DO NOTHING
"""
HAS_BACKLOG = """
SELECT EXISTS (SELECT FROM undelivered WHERE application_id = $1 AND state = 'waiting')
    OR EXISTS (SELECT FROM undelivered WHERE application_id = $1 AND state = 'exhausted')
"""
SET_STATE = f"UPDATE receivers SET state = $2, {_FRESH_BREAKER} WHERE application_id = $1"
TRY_AGAIN = f"""
UPDATE receivers SET state = CASE WHEN state = 'gone' THEN 'active' ELSE state END, {_FRESH_BREAKER}
WHERE application_id = $1
"""
# A leased signal is on its way already.
HURRY = """
UPDATE undelivered SET due_at = now()
WHERE application_id = $1 AND state = 'waiting' AND due_at > now() AND lease IS NULL
"""
ROTATE = """
UPDATE receivers SET secret = $2, previous_secret = secret, previous_secret_until = now() + $3
WHERE application_id = $1
"""
LIST = f"""
SELECT application_id, url, max_in_flight, state,
       batch_size, max_per_second, header_names, token_url, client_id,
       {health.HEALTH} AS health, failed_requests AS failures, last_failure AS last_error, last_answer,
       CASE WHEN held_until > now() THEN held_until END AS held_until,
       CASE WHEN previous_secret_until > now() THEN previous_secret_until END AS previous_secret_until,
       (SELECT count(*) FROM undelivered WHERE application_id = r.application_id AND state = 'waiting')
       AS waiting,
       (SELECT count(*) FROM undelivered WHERE application_id = r.application_id AND state = 'exhausted')
       AS exhausted,
       (SELECT receives_signals FROM applications WHERE id = r.application_id) AS receives_signals
FROM receivers r WHERE {{which}} ORDER BY application_id LIMIT $2
"""


async def put(
    database: Database,
    application: str,
    request: ReceiverRequest,
    new_secret: str,
    keys: Keyring = NO_KEYS,
    *,
    keep_credentials: bool = False,
) -> str:
    options = (request.batch_size, request.max_per_second)
    async with database.transaction() as tx:
        await tx.execute(health.FORGET_UNLESS_AT, application, request.url)
        secret: str = await tx.fetchval(
            PUT, application, request.url, request.max_in_flight, new_secret, *options
        )
        if not keep_credentials:
            credentials, client = request.credentials, request.oauth2
            stored = keys.encrypt(credentials.model_dump_json()) if credentials else None
            shown = (list(request.headers), client and client.token_url, client and client.client_id)
            await tx.execute(SET_CREDENTIALS, application, stored, *shown)
        await tx.execute(HURRY, application)
        await _log(tx, application, "settings", **_as_logged(request, keep_credentials))
        return keys.decrypt(secret)  # before the commit, so that nothing changes if no key opens it


async def set_state(database: Database, application: str, state: str) -> bool:
    async with database.transaction() as tx:
        found = affected(await tx.execute(SET_STATE, application, state))
        await tx.execute(HURRY, application)
        if found:
            await _log(tx, application, "state", state=state)
        return bool(found)


async def try_again(database: Database, application: str) -> None:
    """Closes the circuit breaker, and ends the wait between two retries. An operator's pause stays."""
    async with database.transaction() as tx:
        await tx.execute(TRY_AGAIN, application)
        await tx.execute(HURRY, application)


async def rotate(database: Database, application: str, secret: str, overlap: timedelta) -> bool:
    async with database.transaction() as tx:
        if found := affected(await tx.execute(ROTATE, application, secret, overlap)):
            await _log(tx, application, "secret", overlap_hours=overlap // timedelta(hours=1))
        return bool(found)


async def stored_secret(database: Database, application: str) -> str | None:
    sql = "SELECT secret FROM receivers WHERE application_id = $1"
    stored: str | None = await database.fetchval(sql, application)
    return stored


async def adopt(source: Database | Connection, applications: Sequence[str], keys: Keyring) -> None:
    """Gives a row to each of these that the register knows, and that has none."""
    if applications:
        secrets = [keys.encrypt(random_secret()) for _ in applications]
        await source.execute(ADOPT, applications, secrets, ReceiverRequest(url=None).max_in_flight)


async def delete(database: Database, application: str, keys: Keyring = NO_KEYS) -> bool:
    async with database.transaction() as tx:
        found = affected(await tx.execute("DELETE FROM receivers WHERE application_id = $1", application))
        await tx.execute(HURRY, application)
        if await tx.fetchval(HAS_BACKLOG, application):
            await adopt(tx, [application], keys)
        if found:
            await access_log.record(tx, Access(Action.DELETE, Kind.RECEIVER, object=application))
        return bool(found)


async def find(database: Database, only: str | None, after: str = "", limit: int = 1) -> list[Receiver]:
    sql = LIST.format(which="application_id > $1" if only is None else "application_id = $1")
    return [Receiver(**row) for row in await database.fetch(sql, after if only is None else only, limit)]


async def address(database: Database, application: str) -> tuple[str, list[str]] | None:
    """The URL and the secrets that sign, for an application that has a URL."""
    row = await database.fetchrow(
        """SELECT url, secret, CASE WHEN previous_secret_until > now() THEN previous_secret END
           FROM receivers WHERE application_id = $1 AND url IS NOT NULL""",
        application,
    )
    return (row["url"], [secret for secret in row[1:] if secret]) if row else None


async def credentials(database: Database, application: str) -> str | None:
    stored: str | None = await database.fetchval(
        "SELECT credentials FROM receivers WHERE application_id = $1", application
    )
    return stored


async def url_and_header_names(database: Database, application: str) -> tuple[str | None, list[str]]:
    """With the names of the headers that the operator's credentials set."""
    sql = "SELECT url, header_names, token_url FROM receivers WHERE application_id = $1"
    if row := await database.fetchrow(sql, application):
        return row["url"], row["header_names"] + (["Authorization"] if row["token_url"] else [])
    return None, []


async def count_by_health(database: Database) -> dict[str, int]:
    """By whether signals are sent to them. `health.count` tells how that goes."""
    rows = await database.fetch(
        """SELECT CASE WHEN state = 'active' AND trips > 0 THEN 'tripped' ELSE state END, count(*)
           FROM receivers GROUP BY 1"""
    )
    return dict.fromkeys(("active", "tripped", "paused", "gone"), 0) | {row[0]: row[1] for row in rows}


async def _log(tx: Connection, application: str, change: str, **values: object) -> None:
    details = {"change": change, **values}
    await access_log.record(tx, Access(Action.UPDATE, Kind.RECEIVER, object=application, details=details))


def _as_logged(request: ReceiverRequest, keep_credentials: bool) -> dict[str, object]:
    values = request.model_dump(include={"max_in_flight", "max_per_second", "batch_size"}, by_alias=False)
    values["url"] = request.url and _without_query(request.url)
    if not keep_credentials:
        values["header_names"] = list(request.headers)
        if client := request.oauth2:
            values |= {"token_url": _without_query(client.token_url), "client_id": client.client_id}
    return values


def _without_query(url: str) -> str:
    return urlsplit(url)._replace(query="", fragment="").geturl()
