"""The parts that pages of the distributor and the register include."""

from datetime import timedelta

from fastapi import APIRouter, Response

from signal_handler.models import Signal, SignalFilter, SignalState
from signal_handler.use_cases.signals import Signals
from zorgbus.contracts.calendar import now
from zorgbus.contracts.problems import Problem
from zorgbus.runtime.access_log import Action, Kind, concerning, logged
from zorgbus.runtime.http import RowId
from zorgbus.web import PAGE_SIZE, Period, Visit, charts, refuse

SIGNALS_IN_A_JOURNEY = 20
TELLINGS = 200


def add_operator_parts(router: APIRouter, signals: Signals) -> None:
    @router.get("/parts/chart")
    async def chart(visit: Visit, period: Period) -> Response:
        edges = period.edges()
        return visit.render("chart.html", chart=charts.bars(edges, *await signals.count_between(edges)))

    @router.get("/parts/journey/{position}")
    @logged(Action.SEARCH, Kind.SIGNAL)
    async def journey(visit: Visit, position: RowId) -> Response:
        wanted = visit.form.parse(
            SignalFilter, event_position=position, subject=None, limit=SIGNALS_IN_A_JOURNEY + 1
        )
        found = await signals.search(wanted, is_poll=True)
        shown = found.signals[:SIGNALS_IN_A_JOURNEY]
        return visit.render(
            "journey.html",
            signals=shown,
            more=found.next is not None,
            position=position,
            is_final=bool(shown) and not any(map(_may_soon_change, shown)),
        )

    @router.post("/parts/patient-signals")
    @logged(Action.SEARCH, Kind.SIGNAL)
    async def patient_signals(visit: Visit) -> Response:
        if not (subject := visit.form.private("subject")):
            raise refuse("subject", visit.gettext("Fill this in."))
        found = await signals.search(visit.form.parse(SignalFilter, subject=subject, limit=PAGE_SIZE + 1))
        return visit.render(
            "patient_signals.html", signals=found.signals[:PAGE_SIZE], more=found.next is not None
        )


def add_patient_parts(router: APIRouter, signals: Signals) -> None:
    @router.get("/parts/my-signals")
    @logged(Action.READ, Kind.ACCESS_LOG)
    async def my_signals(visit: Visit) -> Response:
        if not visit.user.is_patient:
            raise Problem(403, "not-permitted", "This is for patients only.")
        concerning(visit.user.sub)
        tellings = await signals.told_about(visit.user.sub, TELLINGS + 1)
        return visit.render("my_signals.html", tellings=tellings[:TELLINGS], more=len(tellings) > TELLINGS)


def _may_soon_change(signal: Signal) -> bool:
    """Each refresh is a line in the access log, so a journey follows a signal only while that is young."""
    patience = timedelta(minutes=2) if signal.state is SignalState.WAITING else timedelta(seconds=3)
    return now() - signal.created_at < patience
