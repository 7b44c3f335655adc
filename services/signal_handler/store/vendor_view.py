"""What a vendor sees of its application's signals: those that were sent to it.

A signal that showed while it waited for its first attempt, and then vanished, would give away an objection.
So would a delivered one that vanished, or lost its BSN. Hence a signal shows from its first attempt, never
with its patient, and for good once it was delivered.
"""

from datetime import datetime
from typing import NamedTuple
from uuid import UUID

import orjson

from signal_handler.models import Signal, SignalFilter, SignalState
from signal_handler.rules.answers import without_bsns
from signal_handler.rules.signal_body import first_id
from signal_handler.store.history import ATTEMPTS
from zorgbus.runtime.database import Database
from zorgbus.runtime.sql import Conditions


class Vendor(NamedTuple):
    application: str
    organisation: str


# The state as the vendor sees it; NULL for a signal that it does not see.
_STATE = """(
SELECT CASE WHEN u.state IS NULL OR (array_agg(outcome ORDER BY started_at DESC))[1] = 'delivered'
            THEN 'delivered'
            WHEN u.state = 'withdrawn' THEN CASE WHEN bool_or(outcome = 'delivered') THEN 'delivered' END
            WHEN count(*) > 0 THEN u.state END
FROM attempt_log WHERE signal_id = s.id)"""
_SIGNALS = f"signal_log s LEFT JOIN undelivered u ON u.signal_id = s.id, LATERAL {_STATE} seen (state)"
SEARCH = f"""
SELECT s.id, s.application_id, s.subscription_id, s.created_at, s.body, seen.state, {ATTEMPTS} AS attempts,
       CASE WHEN seen.state <> 'delivered' THEN u.reason END AS reason,
       CASE WHEN seen.state = 'waiting' THEN u.due_at END AS next_attempt_at
FROM {_SIGNALS} WHERE seen.state IS NOT NULL AND {{where}} ORDER BY s.id DESC LIMIT {{limit}}
"""
_OWN = "s.application_id = $1 AND s.organisation = $2"
COUNT_UNDELIVERED = f"""
SELECT count(*) FROM {_SIGNALS}
WHERE {_OWN} AND u.application_id = $1 AND u.state = '{{state}}' AND seen.state = u.state
"""
COUNT_DELIVERED = f"SELECT count(*) FROM {_SIGNALS} WHERE {_OWN} AND s.id >= $3 AND seen.state = 'delivered'"
IS_OWNER = "SELECT true FROM applications WHERE id = $1 AND organisation = $2"


async def is_owner(database: Database, vendor: Vendor) -> bool:
    return bool(await database.fetchval(IS_OWNER, *vendor))


async def search(
    database: Database, vendor: Vendor, wanted: SignalFilter, only: UUID | None = None
) -> list[Signal]:
    """The signals still name their patient, for the access log. Show them through `as_shown`."""
    where = Conditions().add("s.application_id = {} AND s.organisation = {}", *vendor)
    where.add("s.application_id = {}", wanted.application_id).equal(subscription_id=wanted.subscription_id)
    where.add("seen.state = {}", wanted.state).add("s.id = {}", only).add("s.id < {}", wanted.before)
    if wanted.state in (SignalState.WAITING, SignalState.EXHAUSTED):
        where.add(f"u.state = '{wanted.state}' AND u.application_id = {{}}", vendor.application)
    sql = SEARCH.format(limit=where.argument(wanted.limit), where=where)
    return [
        Signal(**row, event_position=None, signal=orjson.loads(row["body"]))
        for row in await database.fetch(sql, *where.arguments)
    ]


def as_shown(signal: Signal) -> Signal:
    data = {name: value for name, value in signal.signal["data"].items() if name != "subject"}
    attempts = [one.model_copy(update={"answer": without_bsns(one.answer)}) for one in signal.attempts]
    return signal.model_copy(update={"signal": signal.signal | {"data": data}, "attempts": attempts})


async def count_undelivered(database: Database, vendor: Vendor, state: SignalState) -> int:
    return int(await database.fetchval(COUNT_UNDELIVERED.format(state=state), *vendor))


async def count_to_replay(database: Database, vendor: Vendor, delivered_since: datetime | None) -> int:
    """What its list shows, whether or not each of those may still leave."""
    count = await count_undelivered(database, vendor, SignalState.EXHAUSTED)
    if delivered_since:
        count += await database.fetchval(COUNT_DELIVERED, *vendor, first_id(delivered_since))
    return count
