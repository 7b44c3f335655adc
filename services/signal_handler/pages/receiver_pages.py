"""Pages about receivers."""

from fastapi import APIRouter, Response

from signal_handler.models import ReceiverReplay, ReceiverRequest, Rotation, SignalFilter
from signal_handler.pages.receiver_forms import after_replay, after_test, save
from signal_handler.use_cases.operations import Receivers
from signal_handler.use_cases.signals import Signals
from zorgbus.contracts.identifiers import Code
from zorgbus.contracts.problems import Problem
from zorgbus.runtime.access_log import Action, Kind, logged
from zorgbus.web import Form, Visit, refuse

RECENT_SIGNALS = 10


def add_routes(router: APIRouter, receivers: Receivers, signals: Signals) -> None:
    @router.get("/parts/receivers")
    async def health(visit: Visit) -> Response:
        return visit.render("health.html", counts=await receivers.health_counts())

    @router.get("/receivers")
    async def list_receivers(visit: Visit) -> Response:
        paging = visit.paging
        rows = await receivers.page(paging.key(Code, ""), paging.limit)
        return visit.render("receivers.html", page=paging.page(rows, lambda row: row.application_id))

    @router.post("/receivers")
    @logged(Action.UPDATE, Kind.RECEIVER)
    async def add(visit: Visit) -> Response:
        with visit.attempt() as form:
            application = form.value("application_id", Code)
            if await _has_url(receivers, application):
                raise refuse(
                    "application_id",
                    visit.gettext("This application has a receiver already. Open it to change it."),
                )
            secret = await receivers.put(application, _request(form))
            notice = visit.gettext(
                "The receiver was added. Give the application this secret now; "
                "this page will not show it again."
            )
            return visit.redirect(f"/receivers/{application}", notice, secret=secret)
        return await list_receivers(visit)

    @router.get("/receivers/{id}")
    @logged(Action.SEARCH, Kind.SIGNAL)
    async def show(visit: Visit, id: Code) -> Response:
        receiver = await receivers.get(id)
        recent = await signals.search(SignalFilter(application_id=id, limit=RECENT_SIGNALS))
        return visit.render("receiver.html", receiver=receiver, signals=recent.signals)

    @router.post("/receivers/{id}")
    @logged(Action.UPDATE, Kind.RECEIVER)
    async def change(visit: Visit, id: Code) -> Response:
        before = await receivers.get(id)
        with visit.attempt() as form:
            if (await save(receivers, before, _request(form))).lost_credentials:
                notice = visit.gettext("Saved. The credentials were for another server, and were removed.")
                return visit.redirect(f"/receivers/{id}", notice, tone="warn")
            return visit.redirect(f"/receivers/{id}", visit.gettext("Saved."))
        return await show(visit, id)

    @router.post("/receivers/{id}/pause")
    @logged(Action.UPDATE, Kind.RECEIVER)
    async def pause(visit: Visit, id: Code) -> Response:
        await receivers.set_paused(id, True)
        return visit.redirect(f"/receivers/{id}", visit.gettext("Paused. Signals wait until you resume."))

    @router.post("/receivers/{id}/resume")
    @logged(Action.UPDATE, Kind.RECEIVER)
    async def resume(visit: Visit, id: Code) -> Response:
        await receivers.set_paused(id, False)
        return visit.redirect(f"/receivers/{id}", visit.gettext("Resumed. What waited is being sent."))

    @router.post("/receivers/{id}/test-signal")
    @logged(Action.DISCLOSE, Kind.RECEIVER)
    async def test(visit: Visit, id: Code) -> Response:
        return after_test(visit, f"/receivers/{id}", await receivers.send_test_signal(id))

    @router.post("/receivers/{id}/replay")
    @logged(Action.UPDATE, Kind.RECEIVER)
    async def replay(visit: Visit, id: Code) -> Response:
        with visit.attempt() as form:
            count = await receivers.replay(id, ReceiverReplay(delivered_since=form.moment("delivered_since")))
            return visit.redirect(f"/receivers/{id}", after_replay(visit, count))
        return await show(visit, id)

    @router.post("/receivers/{id}/rotate-secret")
    @logged(Action.UPDATE, Kind.RECEIVER)
    async def rotate(visit: Visit, id: Code) -> Response:
        with visit.attempt() as form:
            secret = await receivers.rotate_secret(id, form.parse(Rotation))
            notice = visit.gettext(
                "This is the new secret. Give it to the application now; this page will not show it again."
            )
            return visit.redirect(f"/receivers/{id}", notice, secret=secret)
        return await show(visit, id)

    @router.post("/receivers/{id}/delete")
    @logged(Action.DELETE, Kind.RECEIVER)
    async def delete(visit: Visit, id: Code) -> Response:
        await receivers.delete(id)
        return visit.redirect("/receivers", visit.gettext("The receiver was removed."))


def _request(form: Form) -> ReceiverRequest:
    return form.parse(ReceiverRequest, url=form.text("url") or None)


async def _has_url(receivers: Receivers, application: str) -> bool:
    """Every application that the register knows is listed, as one that pulls until it gets a URL."""
    try:
        return (await receivers.get(application)).url is not None
    except Problem:
        return False
