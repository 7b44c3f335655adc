"""Tells signal-handler what has changed, so that it can keep its copy of objections and rights current."""

from collections.abc import Awaitable, Callable, Sequence

from zorgbus.contracts.changes import CHANGES_PER_ANSWER, Change, Changes, ChangesWanted, Keeper
from zorgbus.contracts.topology import CHANGES, CHANGES_WANTED
from zorgbus.runtime.service import Runtime


def serve_changes(
    runtime: Runtime, keeper: Keeper, changed: Callable[[int, int], Awaitable[Sequence[Change]]]
) -> None:
    """`changed(after, limit)` gives the changes after a revision, in order."""

    async def answer(questions: list[ChangesWanted]) -> None:
        # The answer to the newest question also answers the others.
        question = max(questions, key=lambda each: (each.asked_at, each.after))
        changes = list(await changed(question.after, CHANGES_PER_ANSWER))
        is_complete = len(changes) < CHANGES_PER_ANSWER
        await runtime.publisher.send(
            CHANGES, [Changes(**dict(question), keeper=keeper, changes=changes, is_complete=is_complete)]
        )

    runtime.publisher.sends_to(CHANGES)
    runtime.consume(CHANGES_WANTED[keeper], ChangesWanted, answer)
