"""Items that a handler could not take. They stay until an operator redrives or discards them."""

from collections.abc import Awaitable, Callable, Sequence
from datetime import datetime

from pydantic import Field

from zorgbus.contracts.model import Model
from zorgbus.contracts.problems import Problem, not_found
from zorgbus.runtime import access_log
from zorgbus.runtime.access_log import Access, Action, Kind
from zorgbus.runtime.database import Database
from zorgbus.runtime.lifecycle import Unavailable
from zorgbus.runtime.logs import describe

REDRIVES_PER_CALL = 1000
SHOWN_BYTES = 4096


class DeadLetter(Model):
    id: int
    queue: str
    reason: str
    body: str = Field(description="The first 4 KiB")
    created_at: datetime


class Redriven(Model):
    handled: int
    remaining: int


class DeadLetters:
    def __init__(self, database: Database) -> None:
        self._database = database
        self._handlers: dict[str, Callable[[bytes], Awaitable[None]]] = {}

    def redrive_with(self, queue: str, handler: Callable[[bytes], Awaitable[None]]) -> None:
        self._handlers[queue] = handler

    async def add(self, queue: str, body: bytes, reason: str) -> None:
        await self._database.execute(
            "INSERT INTO dead_letters (queue, body, reason) VALUES ($1, $2, $3)",
            queue,
            body,
            reason.replace("\0", ""),
        )

    async def count(self) -> int:
        return int(await self._database.fetchval("SELECT count(*) FROM dead_letters"))

    async def page(self, after: int, limit: int) -> list[DeadLetter]:
        letters = await self._page(after, limit)
        await access_log.record(
            self._database, *(line for one in letters for line in _lines(Action.READ, one.id, one.body))
        )
        return letters

    async def _page(self, after: int, limit: int) -> list[DeadLetter]:
        rows = await self._database.fetch(
            """SELECT id, queue, reason, substr(body, 1, $3) AS body, created_at
               FROM dead_letters WHERE id > $1 ORDER BY id LIMIT $2""",
            after,
            limit,
            SHOWN_BYTES,
        )
        return [DeadLetter(**{**row, "body": row["body"].decode(errors="replace")}) for row in rows]

    async def redrive(self, letter_id: int) -> None:
        """Runs the handler again here and now, so that the operator hears the outcome."""
        row = await self._database.fetchrow("SELECT queue, body FROM dead_letters WHERE id = $1", letter_id)
        if row is None:
            raise not_found("dead letter")
        access_log.concerning(next(iter(access_log.patients_in(row["body"].decode(errors="replace"))), None))
        try:
            await self._handlers[row["queue"]](row["body"])
        except Unavailable:
            raise
        except Exception as error:
            reason = describe(error)
            await self._database.execute(
                "UPDATE dead_letters SET reason = $2 WHERE id = $1", letter_id, reason
            )
            raise Problem(409, "failed-again", f"The handler failed again: {reason}") from error
        await self._delete(letter_id, Action.UPDATE)

    async def redrive_all(self) -> Redriven:
        """Stops after a thousand successes, to answer in time; call again while it makes progress."""
        handled = after = 0
        access_log.nothing_to_log()  # each letter that is handled gets its own line
        while handled < REDRIVES_PER_CALL and (letters := await self._page(after, 100)):
            for letter in letters:
                try:
                    await self.redrive(letter.id)
                except Problem:
                    continue
                handled += 1
            after = letters[-1].id
        return Redriven(handled=handled, remaining=await self.count())

    async def discard(self, letter_id: int) -> None:
        if not await self._delete(letter_id, Action.DELETE):
            raise not_found("dead letter")

    async def _delete(self, letter_id: int, action: Action) -> bool:
        async with self._database.transaction() as tx:
            body = await tx.fetchval("DELETE FROM dead_letters WHERE id = $1 RETURNING body", letter_id)
            await access_log.record(
                tx, *(() if body is None else _lines(action, letter_id, body.decode(errors="replace")))
            )
        return body is not None


def _lines(action: Action, letter_id: int, body: str) -> list[Access]:
    subjects: Sequence[str | None] = access_log.patients_in(body) or [None]
    return [Access(action, Kind.DEAD_LETTER, subject, str(letter_id)) for subject in subjects]
