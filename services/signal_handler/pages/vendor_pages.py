"""A vendor's own receiver and signals. The session says which application that is."""

from uuid import UUID

from fastapi import APIRouter, Response

from signal_handler.models import ReceiverReplay, Rotation, SignalFilter
from signal_handler.pages.receiver_forms import after_replay, after_test
from signal_handler.use_cases.vendors import Vendors
from zorgbus.contracts.problems import Problem
from zorgbus.runtime.access_log import Action, Kind, logged
from zorgbus.web import Visit

HOME = "/my-receiver"
RECENT_SIGNALS = 10


def add_routes(router: APIRouter, vendors: Vendors) -> None:
    @router.get(HOME)
    @logged(Action.SEARCH, Kind.SIGNAL)
    async def show(visit: Visit) -> Response:
        desk = vendors.desk_of(visit.user)
        try:
            receiver = await desk.get(desk.application)
        except Problem as problem:
            visit.form.status = problem.status
            return visit.render("no_receiver.html")
        recent = await desk.search(SignalFilter(limit=RECENT_SIGNALS))
        return visit.render("my_receiver.html", receiver=receiver, signals=recent.signals)

    @router.get(f"{HOME}/signals")
    @logged(Action.SEARCH, Kind.SIGNAL)
    async def search(visit: Visit) -> Response:
        desk, paging, page = vendors.desk_of(visit.user), visit.paging, None
        with visit.attempt() as form:
            wanted = form.parse(SignalFilter, subject=None, before=paging.key(UUID), limit=paging.limit)
            page = paging.page((await desk.search(wanted)).signals, lambda signal: signal.id)
        return visit.render("my_receiver_signals.html", page=page)

    @router.get(f"{HOME}/signals/{{id}}")
    @logged(Action.READ, Kind.SIGNAL)
    async def show_signal(visit: Visit, id: UUID) -> Response:
        return visit.render("my_receiver_signal.html", signal=await vendors.desk_of(visit.user).signal(id))

    @router.post(f"{HOME}/test-signal")
    @logged(Action.DISCLOSE, Kind.RECEIVER)
    async def test(visit: Visit) -> Response:
        desk = vendors.desk_of(visit.user)
        return after_test(visit, HOME, await desk.send_test_signal(desk.application))

    @router.post(f"{HOME}/replay")
    @logged(Action.UPDATE, Kind.RECEIVER)
    async def replay(visit: Visit) -> Response:
        desk = vendors.desk_of(visit.user)
        with visit.attempt() as form:
            request = ReceiverReplay(delivered_since=form.moment("delivered_since"))
            count = await desk.replay(desk.application, request)
            return visit.redirect(HOME, after_replay(visit, count))
        return await show(visit)

    @router.post(f"{HOME}/rotate-secret")
    @logged(Action.UPDATE, Kind.RECEIVER)
    async def rotate(visit: Visit) -> Response:
        desk = vendors.desk_of(visit.user)
        with visit.attempt() as form:
            secret = await desk.rotate_secret(desk.application, form.parse(Rotation))
            notice = visit.gettext("This is the new secret. Copy it now; this page will not show it again.")
            return visit.redirect(HOME, notice, secret=secret)
        return await show(visit)
