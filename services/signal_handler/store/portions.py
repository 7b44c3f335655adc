"""Claims for receivers that take batches or have a rate limit. The others never come here."""

from collections import defaultdict
from collections.abc import Mapping
from datetime import timedelta
from typing import NamedTuple

from signal_handler.rules.batches import FAILURES_TO_GO_ALONE, batch_limit
from signal_handler.rules.pace import AHEAD_SECONDS
from signal_handler.store import paces
from signal_handler.store.queue import HAS_OPTIONS, LEASE, SENDABLE, Claim, to_post
from signal_handler.store.standing import CONFIRMED_AT
from zorgbus.runtime.database import Database
from zorgbus.runtime.sql import columns, unnest

# From one receiver at a time, so that the others do not wait long for their turn.
SIGNALS_PER_CLAIM = 2000

WITH_OPTIONS = f"SELECT application_id FROM receivers r WHERE {HAS_OPTIONS}"
_DUE = f"u.application_id = r.application_id AND u.state = 'waiting' AND u.due_at <= {CONFIRMED_AT}"
# A FHIR notification goes alone too.
_FAILURES = f"""
CASE WHEN (SELECT is_fhir FROM signal_log WHERE id = u.signal_id) THEN {FAILURES_TO_GO_ALONE}
     ELSE least(u.failures, {FAILURES_TO_GO_ALONE}) END"""
# The signal that is first in line decides how large the batches are. A tripped receiver gets one probe.
FIRST_IN_LINE = f"""
SELECT r.application_id, r.batch_size, r.max_per_second,
       CASE WHEN r.trips > 0 THEN 1 ELSE r.max_in_flight END AS max_in_flight,
       CASE WHEN r.trips > 0 THEN {FAILURES_TO_GO_ALONE} ELSE first.failures END AS failures
FROM receivers r, LATERAL (
    SELECT {_FAILURES} AS failures FROM undelivered u WHERE {_DUE} ORDER BY u.due_at LIMIT 1) first
WHERE r.application_id = ANY($1) AND {SENDABLE}
"""
# Those that need a smaller batch stay behind, and so come first in line.
CLAIM = f"""
WITH due AS (
    SELECT next.signal_id
    FROM {unnest("text int int", first=2)} AS asked (application_id, signals, failures)
    JOIN receivers r USING (application_id), LATERAL (
        SELECT signal_id, {_FAILURES} AS failures FROM undelivered u WHERE {_DUE}
        ORDER BY u.due_at LIMIT asked.signals FOR UPDATE SKIP LOCKED) next
    WHERE next.failures <= asked.failures AND {SENDABLE}
), {LEASE}"""


class Portion(NamedTuple):
    """The signals of one request."""

    claims: list[Claim]
    is_batch: bool = False
    # Under a rate limit, the seconds until its moment.
    wait: float | None = None


class Claimed(NamedTuple):
    portions: list[Portion]
    # The receivers that had signals waiting, each with the seconds after which its rate limit allows more.
    backlogged: dict[str, float | None]


async def receivers_with_options(database: Database) -> set[str]:
    return {row["application_id"] for row in await database.fetch(WITH_OPTIONS)}


async def claim(
    database: Database, in_flight: Mapping[str, int], shares: Mapping[str, int], lease: timedelta
) -> Claimed:
    claimed = Claimed([], {})
    async with database.transaction() as tx:
        lines = {row["application_id"]: row for row in await tx.fetch(FIRST_IN_LINE, list(shares))}
        paced = await paces.lock(tx, [name for name, line in lines.items() if line["max_per_second"]])
        sizes, asked = {}, []
        for name, line in lines.items():
            requests = max(0, min(shares[name], line["max_in_flight"] - in_flight[name]))
            claimed.backlogged[name] = AHEAD_SECONDS / 4 if requests and line["max_per_second"] else None
            if line["max_per_second"]:
                requests = min(requests, paced[name].available() if name in paced else 0)
            size = sizes[name] = batch_limit(line["batch_size"], line["failures"])
            failures = FAILURES_TO_GO_ALONE if size == 1 else line["failures"]
            if requests:
                asked.append((name, min(requests, SIGNALS_PER_CLAIM // size) * size, failures))

        rows = await tx.fetch(CLAIM, lease, *columns(asked)) if asked else []
        got: defaultdict[str, list[Claim]] = defaultdict(list)
        for one in await to_post(tx, rows):
            got[one.application_id].append(one)

        for name, line in lines.items():
            size, pace = sizes[name], paced.get(name)
            groups = [got[name][start : start + size] for start in range(0, len(got[name]), size)]
            claimed.portions.extend(
                Portion(group, line["batch_size"] > 1, pace.wait(place) if pace else None)
                for place, group in enumerate(groups)
            )
            if pace and claimed.backlogged[name]:
                await paces.take(tx, name, pace, len(groups))
                claimed.backlogged[name] = pace.ask_again_in(len(groups))
    return claimed
