"""Pages about events."""

from fastapi import APIRouter, Response

from event_distributor.models import EventFilter, Position
from event_distributor.use_cases.event_log import EventLog
from zorgbus.contracts.explanations import can_give_signals
from zorgbus.runtime.access_log import Action, Kind, logged
from zorgbus.web import Period, Visit, charts


def add_routes(router: APIRouter, log: EventLog) -> None:
    @router.get("/overview")
    async def overview(visit: Visit, period: Period = Period.HOUR) -> Response:
        return visit.render("overview.html", period=period)

    @router.get("/parts/chart")
    async def chart(visit: Visit, period: Period) -> Response:
        edges = period.edges()
        return visit.render("chart.html", chart=charts.bars(edges, await log.count_between(edges)))

    @router.api_route("/events", methods=["GET", "POST"])
    @logged(Action.SEARCH, Kind.EVENT)
    async def events(visit: Visit) -> Response:
        paging, page = visit.paging, None
        with visit.attempt() as form:
            wanted = form.parse(
                EventFilter,
                subject=form.private("subject"),
                since=form.moment("since"),
                until=form.moment("until"),
                clashing=form.checked("clashing") or None,
                before=paging.key(Position),
                limit=paging.limit,
            )
            page = paging.page((await log.search(wanted)).events, lambda event: event.position)
        return visit.render("events.html", page=page, types=log.event_types())

    @router.get("/events/rejected")
    @logged(Action.READ, Kind.REJECTED_MESSAGE)
    async def rejected(visit: Visit) -> Response:
        paging = visit.paging
        messages = await log.rejected(paging.key(Position), paging.limit)
        return visit.render("rejected.html", page=paging.page(messages, lambda message: message.id))

    @router.get("/events/{position}")
    @logged(Action.READ, Kind.EVENT)
    async def journey(visit: Visit, position: Position) -> Response:
        logged = await log.get(position)
        row = next((row for row in log.event_types() if row.type == logged.event["type"]), None)
        gives_signals = can_give_signals(logged.event, row.handlers if row else [])
        return visit.render("journey.html", logged=logged, row=row, gives_signals=gives_signals)

    @router.get("/catalogue")
    async def catalogue(visit: Visit) -> Response:
        return visit.render("catalogue.html", types=log.event_types())
