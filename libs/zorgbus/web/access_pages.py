"""The auditor's page. Every service has it, and the browser puts the lines of all six in one table."""

from datetime import UTC, datetime, timedelta
from typing import Annotated

from fastapi import APIRouter, Response
from pydantic import StringConstraints

from zorgbus.contracts.access import AccessFilter, AccessLine, AccessQuery, Action, Kind, LineKey
from zorgbus.contracts.fhir import FHIR_JSON
from zorgbus.runtime.access_log import logged, nothing_to_log
from zorgbus.runtime.http import attachment
from zorgbus.runtime.http.requests import MAX_BIGINT
from zorgbus.runtime.service import Runtime
from zorgbus.web.forms import Form
from zorgbus.web.paging import PAGE_SIZE
from zorgbus.web.visit import Visit

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_MICROSECOND = timedelta(microseconds=1)
# A line's place among those of all services: its time in microseconds, its service and its id.
Place = Annotated[str, StringConstraints(pattern=r"^[0-9]{17}_[a-z-]+_[0-9]{18}$")]


def add_routes(router: APIRouter, runtime: Runtime) -> None:
    @router.api_route("/access-log", methods=["GET", "POST"])
    @logged(Action.SEARCH, Kind.ACCESS_LOG)
    async def access_log(visit: Visit) -> Response:
        nothing_to_log()  # each service logs the search when it gives its part
        wanted = None
        with visit.attempt() as form:
            form.value("before", Place | None)
            wanted = _filter(form) if visit.posted else None
        return visit.render("access_log.html", wanted=wanted, page_size=PAGE_SIZE)

    @router.post("/parts/access-log")
    @logged(Action.SEARCH, Kind.ACCESS_LOG)
    async def access_lines(visit: Visit) -> Response:
        before = _key_in(runtime.name, visit.form.value("before", Place | None))
        query = AccessQuery(**dict(_filter(visit.form)), before=before, limit=PAGE_SIZE + 1)
        page = await runtime.access_log.search(query)
        return visit.render("access_lines.html", lines=page.lines, place_of=_place_of)

    @router.post("/access-log/export")
    @logged(Action.SEARCH, Kind.ACCESS_LOG)
    async def export_access_lines(visit: Visit) -> Response:
        name = visit.gettext("access-log-%(service)s.json", service=runtime.name)
        return attachment(await runtime.access_log.export(_filter(visit.form)), name, FHIR_JSON)


def _filter(form: Form) -> AccessFilter:
    return form.parse(
        AccessFilter, subject=form.private("subject"), since=form.moment("since"), until=form.moment("until")
    )


def _place_of(line: AccessLine) -> str:
    """Sorts as text, which is all that the page's script does with it."""
    return f"{(line.at - _EPOCH) // _MICROSECOND:017}_{line.service}_{line.id:018}"


def _key_in(service: str, place: str | None) -> LineKey | None:
    """Where this service's lines go on after a place that may be another service's."""
    if place is None:
        return None
    microseconds, its_service, id_ = place.split("_")
    below = int(id_) if its_service == service else MAX_BIGINT if service < its_service else 0
    return LineKey(at=_EPOCH + int(microseconds) * _MICROSECOND, id=below)
