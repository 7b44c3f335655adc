"""Pricing a file of dispensings."""

from uuid import UUID

from fastapi import APIRouter, Response

from price_sync.pages.typed import table_choices
from price_sync.rules.caveats import MEANINGS
from price_sync.uploads.pharmacy_tables import MAX_FILE_BYTES
from price_sync.use_cases.dispensing_files import FilePricer
from zorgbus.runtime.access_log import Action, Kind, logged, nothing_to_log
from zorgbus.runtime.http import attachment
from zorgbus.runtime.jobs import Jobs
from zorgbus.web import Visit


def add_routes(router: APIRouter, pricer: FilePricer, jobs: Jobs | None = None) -> None:
    """`jobs` is not needed; released callers pass it."""

    @router.get("/dispensings")
    @logged(Action.SEARCH, Kind.DISPENSING_FILE)
    async def latest(visit: Visit) -> Response:
        files = (await pricer.latest(visit.user)).files
        return visit.render("dispensings.html", files=files, limit=MAX_FILE_BYTES)

    @router.post("/dispensings")
    @logged(Action.CREATE, Kind.DISPENSING_FILE)
    async def upload(visit: Visit) -> Response:
        with visit.attempt() as form:
            name, content = form.file()
            sheet, mapping = table_choices(form)
            job = await pricer.upload(visit.user, content, sheet=sheet, mapping=mapping, name=name)
            return visit.redirect(f"/dispensings/{job.id}")
        return await latest(visit)

    @router.get("/dispensings/{id}")
    @logged(Action.READ, Kind.DISPENSING_FILE)
    async def follow(visit: Visit, id: UUID) -> Response:
        job = await pricer.get(visit.user, id)
        if not job.finished:  # the page keeps refreshing, and shows no row yet
            nothing_to_log()
        dutch = visit.language == "nl" and await pricer.has_dutch_result(visit.user, id)
        return visit.render("dispensing_file.html", job=job, dutch=dutch, meanings=MEANINGS)

    @router.get("/dispensings/{id}/result")
    @logged(Action.READ, Kind.DISPENSING_FILE)
    async def download(visit: Visit, id: UUID) -> Response:
        format, chunks = await pricer.result(visit.user, id, dutch=visit.language == "nl")
        return attachment(chunks, f"prijzen{format.suffix}", format.media_type)
