"""The distributor's part of the console: the flow, the log and the catalogue."""

from datetime import timedelta

from event_distributor.pages import events, patients
from event_distributor.pages.phrases import PHRASES
from event_distributor.use_cases.event_log import EventLog
from event_distributor.use_cases.own_objections import OwnObjections
from zorgbus.contracts.calendar import now
from zorgbus.runtime.service import Runtime
from zorgbus.web import N_, Console, Figure


def serve(runtime: Runtime, log: EventLog, objections: OwnObjections | None = None) -> None:
    async def figures() -> list[Figure]:
        (accepted,) = await log.count_between([now() - timedelta(minutes=1), now()])
        return [Figure(N_("Events a minute"), accepted)]

    console = Console(runtime, __name__, PHRASES)
    events.add_routes(console.router("operator"), log)
    if objections:
        patients.add_routes(console.router("operator"), console.router("subscribe"), log, objections)
    console.serve(figures)
