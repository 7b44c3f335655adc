"""The operator's pages that every service has: its dead letters, and its box in the flow picture."""

from collections.abc import Awaitable, Callable, Sequence

from fastapi import APIRouter, Response

from zorgbus.runtime.access_log import Action, Kind, logged
from zorgbus.runtime.http import RowId
from zorgbus.runtime.lifecycle import Unavailable
from zorgbus.runtime.service import Runtime
from zorgbus.web.charts import Figure
from zorgbus.web.languages import N_
from zorgbus.web.visit import Visit

Figures = Callable[[], Awaitable[Sequence[Figure]]]


def add_routes(router: APIRouter, runtime: Runtime, figures: Figures | None) -> None:
    letters = runtime.dead_letters

    @router.get("/parts/status")
    async def status(visit: Visit) -> Response:
        checks = await runtime.readiness()
        shown: list[Figure] = []
        dead = 0
        try:
            if checks["database"]:
                shown += await figures() if figures else []
                dead = await letters.count()
                if late := int(await runtime.outbox.oldest_seconds()):
                    shown.append(Figure(N_("Seconds behind"), late, alarming=late > 10))
            if checks["broker"]:
                shown.append(Figure(N_("In the queue"), sum((await runtime.backlogs()).values())))
        except Unavailable:
            checks["broker"] = False
        return visit.render("status.html", checks=checks, figures=shown, dead=dead)

    @router.get("/parts/dead-letters")
    async def count_dead_letters(visit: Visit) -> Response:
        return visit.render("count.html", count=await letters.count())

    @router.get("/dead-letters")
    @logged(Action.READ, Kind.DEAD_LETTER)
    async def dead_letters(visit: Visit) -> Response:
        paging = visit.paging
        page = paging.page(await letters.page(paging.key(RowId, 0), paging.limit), lambda letter: letter.id)
        return visit.render("dead_letters.html", page=page)

    @router.post("/dead-letters/redrive")
    @logged(Action.UPDATE, Kind.DEAD_LETTER)
    async def redrive_all(visit: Visit) -> Response:
        outcome = await letters.redrive_all()
        notice = visit.gettext("Handled: %(handled)s. Remaining: %(remaining)s.", **dict(outcome))
        return visit.redirect("/dead-letters", notice, tone="warn" if outcome.remaining else "good")

    @router.post("/dead-letters/{id}/redrive")
    @logged(Action.UPDATE, Kind.DEAD_LETTER)
    async def redrive(visit: Visit, id: RowId) -> Response:
        with visit.attempt():
            await letters.redrive(id)
            return visit.redirect("/dead-letters", visit.gettext("The message was handled."))
        return await dead_letters(visit)

    @router.post("/dead-letters/{id}/discard")
    @logged(Action.DELETE, Kind.DEAD_LETTER)
    async def discard(visit: Visit, id: RowId) -> Response:
        await letters.discard(id)
        return visit.redirect("/dead-letters", visit.gettext("The message was discarded."))
