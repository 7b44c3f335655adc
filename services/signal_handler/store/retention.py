"""Old signals and their attempts leave. Those that wait or are exhausted stay: nobody has seen them yet."""

from datetime import datetime
from functools import partial
from uuid import UUID

from signal_handler.rules.signal_body import first_id
from zorgbus.runtime.database import Connection, Database
from zorgbus.runtime.long_logs import LongLog, Span

SIGNAL_LOG = LongLog("signal_log", released="signals", is_keyed_by_id=True)
ATTEMPT_LOG = LongLog("attempt_log", released="attempts", is_keyed_by_id=True)
# These are copied out of a span while the log is locked. A span that has more is cleaned row by row.
MOST_TO_RESCUE = 10_000
ROWS_PER_STEP = 5000
VACUUM_SECONDS = 600

# A withdrawn signal leaves together with its mark, without which it would pass for delivered.
REMOVE_WITHDRAWN = f"""
WITH old AS (
    SELECT ARRAY(SELECT signal_id FROM undelivered WHERE state = 'withdrawn' AND signal_id < $1
                 ORDER BY signal_id LIMIT {ROWS_PER_STEP}) AS ids
), attempts_removed AS (
    DELETE FROM attempt_log WHERE signal_id = ANY ((SELECT ids FROM old)::uuid[])
), signals_removed AS (
    DELETE FROM signal_log WHERE id = ANY ((SELECT ids FROM old)::uuid[])
)
DELETE FROM undelivered WHERE signal_id = ANY ((SELECT ids FROM old)::uuid[])
"""
UNDELIVERED_BETWEEN = "SELECT signal_id FROM undelivered WHERE signal_id >= $1 AND signal_id < $2"
IS_TOO_MUCH = f"SELECT true FROM ({UNDELIVERED_BETWEEN} ORDER BY 1 OFFSET $3 LIMIT 1) beyond"
RESCUE = f"INSERT INTO {{log}} SELECT * FROM {{span}} WHERE {{key}} = ANY (ARRAY({UNDELIVERED_BETWEEN}))"
IS_DELIVERED = "(SELECT true FROM undelivered WHERE signal_id = old.{key}) IS NULL"
# Gives the id at which the next step goes on, so that no step reads the rows again that must stay.
SWEEP = f"""
WITH step AS (
    SELECT ARRAY(SELECT {{key}} FROM {{table}} WHERE {{key}} > $1 AND {{key}} < $2
                 ORDER BY {{key}} LIMIT {ROWS_PER_STEP}) AS ids
), removed AS (
    DELETE FROM {{table}} old WHERE {{key}} = ANY ((SELECT ids FROM step)::uuid[]) AND {{may_go}}
)
SELECT ids[cardinality(ids)] FROM step
"""


async def remove_made_before(database: Database, moment: datetime, *, whole_spans_only: bool = False) -> None:
    """With `whole_spans_only`, the span that the moment falls in stays until it can be dropped."""
    await database.delete_in_steps(REMOVE_WITHDRAWN, first_id(moment))
    for log, key in ((ATTEMPT_LOG, "signal_id"), (SIGNAL_LOG, "id")):
        by_row = await log.cleaned_by_row(database)
        for span in await log.spans(database):
            if span.until <= moment and not await database.fetchval(IS_TOO_MUCH, *_ids(span), MOST_TO_RESCUE):
                await log.drop(database, span, partial(_rescue, log, key, span))
                by_row = [table for table in by_row if table != span.name]
            elif span.until <= moment or not whole_spans_only:
                by_row.append(span.name)
        for table in dict.fromkeys(by_row):
            await sweep(database, table, key, moment, IS_DELIVERED.format(key=key))


async def free_room_of_delivered(database: Database) -> None:
    """Lets new signals use the room that delivered ones left in the table of waiting signals.

    Autovacuum can stay away for minutes, because PostgreSQL forgets in a crash which tables need it. The
    table then grows with every signal, and never shrinks again.
    """
    async with database.connection() as connection:
        await connection.execute("VACUUM (SKIP_LOCKED) undelivered", timeout=VACUUM_SECONDS)


async def sweep(database: Database, table: str, key: str, before: datetime, may_go: str) -> None:
    """Removes the rows whose signal was made before a moment. `may_go` is a condition on the row `old`."""
    sql, after = SWEEP.format(table=table, key=key, may_go=may_go), UUID(int=0)
    while after := await database.fetchval(sql, after, first_id(before)):
        pass


async def _rescue(log: LongLog, key: str, span: Span, tx: Connection) -> None:
    await tx.execute(RESCUE.format(log=log.table, span=span.name, key=key), *_ids(span))


def _ids(span: Span) -> tuple[UUID, UUID]:
    return first_id(span.since), first_id(span.until)
