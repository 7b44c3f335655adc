"""Seals the lines in the background, and checks them against their seals. No writer waits for either."""

import asyncio
import time

from zorgbus.contracts import seals
from zorgbus.contracts.access import Action, Kind
from zorgbus.contracts.calendar import now
from zorgbus.contracts.seals import Digest, Seal, SealFault, Verification
from zorgbus.runtime.access_log.recording import Access, record
from zorgbus.runtime.database import Connection, Database

LINES_PER_SEAL = 10_000
SEALS_PER_CHECK = 1000
LINES_PER_CHECK = 200_000
WAIT_FOR_WRITERS_SECONDS = 5

LAST_ID_GIVEN = "SELECT CASE WHEN is_called THEN last_value END FROM access_log_ids"
# A transaction takes this lock before it draws an id, and keeps it until its lines are visible.
WRITERS = """
SELECT virtualtransaction FROM pg_locks
WHERE relation = 'access_log'::regclass AND mode = 'RowExclusiveLock'
  AND database = (SELECT oid FROM pg_database WHERE datname = current_database())
"""
# A line counts as the text of a row of all its columns, with its time in microseconds. This is a stored
# format: seals that are years old depend on it.
DIGESTS = """
SELECT to_char(month, 'YYYY-MM') AS month, count(*) AS lines,
       encode(sha256(convert_to(string_agg(line, E'\\n' ORDER BY id), 'UTF8')), 'hex') AS sha256
FROM (SELECT id, date_trunc('month', at AT TIME ZONE 'UTC') AS month,
             ROW(id, (extract(epoch FROM at) * 1000000)::bigint, action, kind, refusal, subject, object,
                 data_type, user_id, role, organisation, application, address, token_id, by_process, profile,
                 authorisations, details)::text AS line
      FROM access_log WHERE id > $1 AND id <= $2) lines
GROUP BY lines.month
"""
OLDEST_AFTER = "SELECT extract(epoch FROM now() - at) FROM access_log WHERE id > $1 ORDER BY id LIMIT 1"
TAKE_TURN = "SELECT pg_advisory_xact_lock(hashtext('zorgbus.seals'))"
NEWEST_UP_TO = "SELECT * FROM access_seals WHERE number <= $1 ORDER BY number DESC LIMIT 1"
AFTER = "SELECT * FROM access_seals WHERE number > $1 ORDER BY number LIMIT $2"
ADD = """
INSERT INTO access_seals (number, sealed_at, after_id, last_id, months, kept_since, hash)
VALUES ($1, $2, $3, $4, $5, $6, $7)
"""


class Sealer:
    def __init__(self, service: str, database: Database) -> None:
        self._service = service
        self._database = database

    async def seal(self) -> None:
        """Seals all that was written before this call, unless one of its writers stays busy for seconds."""
        last_id = await self._database.fetchval(LAST_ID_GIVEN)
        if last_id is None or last_id <= seals.sealed_up_to(await self._newest(self._database)):
            return
        if await self._writers_have_finished():
            while await self._seal_next(last_id):
                pass

    async def unsealed_seconds(self) -> float:
        sealed = seals.sealed_up_to(await self._newest(self._database))
        return float(await self._database.fetchval(OLDEST_AFTER, sealed) or 0)

    async def note_expiry(self, tx: Connection, kept_since: str) -> None:
        """Adds a seal that says that the months before this one are removed, so that no check misses them."""
        await tx.execute(TAKE_TURN)
        newest = await self._newest(tx)
        last_id = seals.sealed_up_to(newest)
        await _add(tx, seals.next_seal(self._service, newest, last_id, {}, now(), kept_since))

    async def export(self, after: int, limit: int) -> list[Seal]:
        """Gives the seals after a number. The export is logged and sealed first, so there is always one."""
        await record(self._database, Access(Action.READ, Kind.ACCESS_LOG, object="seals"))
        await self.seal()
        return await self._after(after, limit)

    async def verify(self, after: int) -> Verification:
        """Checks as many seals as fit in one request. The first call seals what is not sealed yet."""
        if not after:
            await self.seal()
        await record(self._database, Access(Action.READ, Kind.ACCESS_LOG, object="verification"))
        previous, lines = await self._newest(self._database, after), 0
        checked: list[tuple[Seal, Seal | None, dict[str, Digest]]] = []
        for seal in await self._after(after, SEALS_PER_CHECK):
            present = await _digests(self._database, seal.after_id, seal.last_id)
            checked.append((seal, previous, present))
            previous = seal
            lines += sum(digest.lines for digest in present.values())
            if lines >= LINES_PER_CHECK:
                break
        # Read last, so that it also knows of a month that retention removed during the check.
        newest = await self._newest(self._database)
        kept_since, last = (newest.kept_since, newest.number) if newest else (None, 0)
        faults: list[SealFault] = [fault for each in checked for fault in seals.faults(*each, kept_since)]
        return Verification(
            seals=len(checked),
            lines=lines,
            faults=faults,
            kept_since=kept_since,
            last=last,
            next=previous.number if previous and previous.number < last else None,
        )

    async def _writers_have_finished(self) -> bool:
        """Waits a few seconds for the transactions that are writing lines now, and says whether all ended.

        Ids are drawn in one order and committed in another, so a line with a lower id may not be visible yet.
        """
        give_up = time.monotonic() + WAIT_FOR_WRITERS_SECONDS
        busy = await self._writers()
        while busy and time.monotonic() < give_up:
            await asyncio.sleep(0.05)
            busy &= await self._writers()
        return not busy

    async def _writers(self) -> set[str]:
        return {row["virtualtransaction"] for row in await self._database.fetch(WRITERS)}

    async def _seal_next(self, last_id: int) -> bool:
        async with self._database.transaction() as tx:
            await tx.execute(TAKE_TURN)
            newest = await self._newest(tx)
            if (after := seals.sealed_up_to(newest)) >= last_id:
                return False
            up_to = min(last_id, max(after, 0) + LINES_PER_SEAL)
            months = await _digests(tx, after, up_to)
            await _add(tx, seals.next_seal(self._service, newest, up_to, months, now()))
        return True

    async def _newest(self, database: Database | Connection, up_to: int = 2**63 - 1) -> Seal | None:
        row = await database.fetchrow(NEWEST_UP_TO, up_to)
        return Seal(service=self._service, **row) if row else None

    async def _after(self, after: int, limit: int) -> list[Seal]:
        return [Seal(service=self._service, **row) for row in await self._database.fetch(AFTER, after, limit)]


async def _digests(database: Database | Connection, after_id: int, last_id: int) -> dict[str, Digest]:
    return {row["month"]: Digest(**row) for row in await database.fetch(DIGESTS, after_id, last_id)}


async def _add(tx: Connection, seal: Seal) -> None:
    months = {month: digest.model_dump() for month, digest in seal.months.items()}
    await tx.execute(
        ADD, seal.number, seal.sealed_at, seal.after_id, seal.last_id, months, seal.kept_since, seal.hash
    )
