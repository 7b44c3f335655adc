"""Pages about signals."""

from uuid import UUID

from fastapi import APIRouter, Response

from signal_handler.models import SignalFilter
from signal_handler.use_cases.signals import Signals
from zorgbus.runtime.access_log import Action, Kind, logged
from zorgbus.web import Visit


def add_routes(router: APIRouter, signals: Signals) -> None:
    @router.api_route("/signals", methods=["GET", "POST"])
    @logged(Action.SEARCH, Kind.SIGNAL)
    async def search(visit: Visit) -> Response:
        paging, page = visit.paging, None
        with visit.attempt() as form:
            wanted = form.parse(
                SignalFilter, subject=form.private("subject"), before=paging.key(UUID), limit=paging.limit
            )
            found = await signals.search(wanted)
            page = paging.page(found.signals, lambda signal: signal.id)
        return visit.render("signals.html", page=page)

    @router.get("/signals/{id}")
    @logged(Action.READ, Kind.SIGNAL)
    async def show(visit: Visit, id: UUID) -> Response:
        return visit.render("signal.html", signal=await signals.get(id))

    @router.post("/signals/{id}/replay")
    @logged(Action.UPDATE, Kind.SIGNAL)
    async def replay(visit: Visit, id: UUID) -> Response:
        with visit.attempt():
            await signals.replay(id)
            return visit.redirect(f"/signals/{id}", visit.gettext("The signal is queued again."))
        return await show(visit, id)

    @router.post("/signals/{id}/withdraw")
    @logged(Action.DELETE, Kind.SIGNAL)
    async def withdraw(visit: Visit, id: UUID) -> Response:
        with visit.attempt():
            await signals.withdraw(id)
            return visit.redirect(f"/signals/{id}", visit.gettext("The signal was withdrawn."))
        return await show(visit, id)
