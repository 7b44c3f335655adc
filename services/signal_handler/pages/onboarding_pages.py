"""The second and third step of taking on an application. The register serves the first."""

from fastapi import APIRouter, Response

from signal_handler.models import Health, ReceiverRequest, SignalFilter, SignalState
from signal_handler.pages.receiver_forms import after_test, save
from signal_handler.use_cases.operations import Receivers
from signal_handler.use_cases.signals import Signals
from zorgbus.contracts.identifiers import Code
from zorgbus.runtime.access_log import Action, Kind, logged, nothing_to_log
from zorgbus.web import Visit, refuse


def add_routes(router: APIRouter, receivers: Receivers, signals: Signals) -> None:
    @router.get("/onboarding/{id}")
    async def ask_for_receiver(visit: Visit, id: Code) -> Response:
        return visit.render("onboarding_receiver.html", receiver=await receivers.get(id))

    @router.post("/onboarding/{id}")
    @logged(Action.UPDATE, Kind.RECEIVER)
    async def set_receiver(visit: Visit, id: Code) -> Response:
        before, onward = await receivers.get(id), f"/onboarding/{id}/first-signal"
        with visit.attempt() as form:
            url = None if form.checked("pulls") else form.text("url")
            if url == "":
                raise refuse("url", visit.gettext("Fill this in."))
            options = before.model_dump(
                include={"max_in_flight", "max_per_second", "batch_size"}, by_alias=False
            )
            saved = await save(receivers, before, form.parse(ReceiverRequest, url=url, **options))
            if saved.lost_credentials:
                notice = visit.gettext("Saved. The credentials were for another server, and were removed.")
                return visit.redirect(onward, notice, tone="warn")
            if url and not before.url:
                notice = visit.gettext(
                    "Give the vendor this signing secret now. This page will not show it again."
                )
                return visit.redirect(onward, notice, secret=saved.secret)
            return visit.redirect(onward, visit.gettext("Saved."))
        return await ask_for_receiver(visit, id)

    @router.get("/onboarding/{id}/first-signal")
    @logged(Action.SEARCH, Kind.SIGNAL)
    async def first_signal(visit: Visit, id: Code) -> Response:
        receiver = await receivers.get(id)
        if receiver.url:
            nothing_to_log()
            is_done = receiver.health is Health.HEALTHY
        else:
            wanted = SignalFilter(application_id=id, state=SignalState.DELIVERED, limit=1)
            is_done = bool((await signals.search(wanted, is_poll=True)).signals)
        return visit.render("onboarding_signal.html", receiver=receiver, is_done=is_done)

    @router.post("/onboarding/{id}/first-signal")
    @logged(Action.DISCLOSE, Kind.RECEIVER)
    async def send_first_signal(visit: Visit, id: Code) -> Response:
        return after_test(visit, f"/onboarding/{id}/first-signal", await receivers.send_test_signal(id))
