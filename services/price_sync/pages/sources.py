"""Where prices come from: releases of the G-Standaard, and insurers' price lists."""

from collections.abc import Callable
from typing import Annotated
from uuid import UUID

from fastapi import APIRouter, Path, Response

from price_sync.pages.insurers import naming
from price_sync.rules.values import Day
from price_sync.use_cases.price_lists import LOAD_PRICES, SYNC_PRICES, UNDO_PRICES, PriceLists
from price_sync.use_cases.price_queries import Pricer
from price_sync.use_cases.releases import IMPORT_RELEASE, ReleaseKeeper
from zorgbus.contracts.problems import not_found
from zorgbus.runtime.access_log import Action, Kind, logged
from zorgbus.runtime.jobs import Jobs
from zorgbus.web import Visit

LATEST_LISTS = 10


def add_routes(
    reading: APIRouter,
    managing: APIRouter,
    keeper: ReleaseKeeper,
    lists: PriceLists,
    jobs: Jobs,
    pricer: Pricer | None = None,
) -> None:
    async def say(visit: Visit) -> Callable[[str | None], str]:
        return naming(visit, (await pricer.insurers(visit.user)).names if pricer else {})

    @reading.get("/sources")
    async def overview(visit: Visit) -> Response:
        releases, status = await keeper.overview(visit.user), await lists.status(visit.user, LATEST_LISTS)
        return visit.render(
            "sources.html",
            releases=releases,
            status=status,
            limit=keeper.max_upload_bytes,
            say=await say(visit),
        )

    @reading.get("/sources/jobs/{id}")
    async def follow(visit: Visit, id: UUID) -> Response:
        job = await jobs.status(id, visit.user)
        if job.kind not in (IMPORT_RELEASE, SYNC_PRICES, LOAD_PRICES, UNDO_PRICES):
            raise not_found("job")
        return visit.render(
            "import.html", job=job, is_release=job.kind == IMPORT_RELEASE, say=await say(visit)
        )

    @managing.post("/sources/releases")
    @logged(Action.UPDATE, Kind.SETTING)
    async def upload_release(visit: Visit) -> Response:
        with visit.attempt() as form:
            _, content = form.file()
            job = await keeper.upload(
                visit.user, content, form.value("applies_from", Day | None), form.checked("confirm_release")
            )
            return visit.redirect(f"/sources/jobs/{job.id}")
        return await overview(visit)

    @managing.post("/sources/price-lists")
    @logged(Action.UPDATE, Kind.SETTING)
    async def upload_list(visit: Visit) -> Response:
        with visit.attempt() as form:
            _, content = form.file("list")
            job = await lists.upload(
                visit.user, content, not form.checked("partial"), form.checked("confirm_list")
            )
            return visit.redirect(f"/sources/jobs/{job.id}")
        return await overview(visit)

    @managing.post("/sources/sync")
    @logged(Action.UPDATE, Kind.SETTING)
    async def sync(visit: Visit) -> Response:
        with visit.attempt() as form:
            job = await lists.sync(visit.user, form.checked("confirm"))
            return visit.redirect(f"/sources/jobs/{job.id}")
        return await overview(visit)

    @managing.post("/sources/price-lists/{id}/undo")
    @logged(Action.UPDATE, Kind.SETTING)
    async def undo(visit: Visit, id: Annotated[int, Path(ge=0, le=2**31 - 1)]) -> Response:
        with visit.attempt():
            return visit.redirect(f"/sources/jobs/{(await lists.undo(visit.user, id)).id}")
        return await overview(visit)
