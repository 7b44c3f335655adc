"""Routes for releases, and for the articles and the backbone in them."""

from typing import Annotated

from fastapi import APIRouter, Path, Query, Request

from price_sync.api import NO_RELEASE, UNKNOWN_ARTICLE, Confirm, Gtin, OnDay, Reader
from price_sync.models import Article, Articles, BackboneCode, Level, NodeDetails, Nodes, Release, Releases
from price_sync.rules.values import Day
from price_sync.use_cases.articles import ArticleFinder
from price_sync.use_cases.releases import ReleaseKeeper
from zorgbus.contracts.identifiers import ZiNumber
from zorgbus.contracts.jobs import JobStatus
from zorgbus.runtime.access_log import Action, Kind, logged
from zorgbus.runtime.http import FILE_BODY, Limit, Operator, body_stream, refusals

Words = Annotated[
    str | None,
    Query(
        max_length=100,
        pattern=r"^[^\x00]*$",
        description="Each word stands in the name or substance, or is the code",
    ),
]
IncludeInactive = Annotated[
    bool, Query(alias="includeInactive", description="Also what has no article on the market")
]
AppliesFrom = Annotated[Day, Path(description="The release's first day")]


def release_routes(keeper: ReleaseKeeper) -> APIRouter:
    router = APIRouter(tags=["Releases"])

    @router.post("/v1/releases", status_code=202, openapi_extra=FILE_BODY)
    @logged(Action.UPDATE, Kind.SETTING)
    async def import_release(
        sender: Operator,
        request: Request,
        applies_from: Annotated[
            Day | None, Query(alias="appliesFrom", description="Overrides MDDATU")
        ] = None,
        confirm: Confirm = False,
    ) -> JobStatus:
        """Imports a zipped release, replacing one with the same first day.

        The job ends with the release, or changes nothing and fails with `invalid-release`, `too-large` or
        `needs-confirmation`.
        """
        return await keeper.upload(
            sender, body_stream(request, keeper.max_upload_bytes), applies_from, confirm
        )

    @router.get("/v1/releases")
    async def list_releases(sender: Reader) -> Releases:
        """The releases that are kept, newest first, and the latest imports."""
        return await keeper.overview(sender)

    @router.get("/v1/releases/{date}")
    async def get_release(sender: Reader, date: AppliesFrom) -> Release:
        """One release, with its counts and warnings."""
        return await keeper.get(sender, date)

    @router.delete("/v1/releases/{date}", status_code=204)
    @logged(Action.DELETE, Kind.SETTING)
    async def remove_release(sender: Operator, date: AppliesFrom) -> None:
        """Removes a release. Its days fall to the release before it, if there is one."""
        await keeper.remove(sender, date)

    return router


def article_routes(finder: ArticleFinder) -> APIRouter:
    router = APIRouter(tags=["Articles"], responses=refusals(NO_RELEASE))

    @router.get("/v1/articles")
    async def search_articles(
        sender: Reader,
        q: Words = None,
        hpk: BackboneCode | None = None,
        prk: BackboneCode | None = None,
        gpk: BackboneCode | None = None,
        spk: BackboneCode | None = None,
        ssk: BackboneCode | None = None,
        snk: BackboneCode | None = None,
        gnk: BackboneCode | None = None,
        excipient: BackboneCode | None = None,
        date: OnDay = None,
        include_inactive: IncludeInactive = False,
        after: ZiNumber | None = None,
        limit: Limit = 100,
        gtin: Gtin = None,
    ) -> Articles:
        """Articles by name, substance, number or barcode, under levels of the backbone, or by excipient."""
        codes = {"hpk": hpk, "prk": prk, "gpk": gpk, "spk": spk, "ssk": ssk, "snk": snk, "gnk": gnk}
        under = {Level(level): code for level, code in codes.items() if code}
        return await finder.search(
            sender,
            q,
            under,
            excipient=excipient,
            day=date,
            include_inactive=include_inactive,
            after=after,
            limit=limit,
            gtin=gtin,
        )

    @router.get("/v1/articles/{zi}", responses=refusals(UNKNOWN_ARTICLE))
    async def get_article(sender: Reader, zi: ZiNumber, date: OnDay = None) -> Article:
        """An article with its whole backbone, active ingredients and excipients. A missing level is null."""
        return await finder.article(sender, zi, date)

    @router.get("/v1/backbone/{level}")
    async def search_level(
        sender: Reader,
        level: Level,
        q: Words = None,
        date: OnDay = None,
        include_inactive: IncludeInactive = False,
        after: BackboneCode | None = None,
        limit: Limit = 100,
    ) -> Nodes:
        """Searches one level of the backbone by name."""
        return await finder.search_level(
            sender, level, q, day=date, include_inactive=include_inactive, after=after, limit=limit
        )

    @router.get("/v1/backbone/{level}/{code}")
    async def get_node(
        sender: Reader,
        level: Level,
        code: BackboneCode,
        date: OnDay = None,
        include_inactive: IncludeInactive = False,
    ) -> NodeDetails:
        """One code of the backbone, with what stands directly above and below it."""
        return await finder.node(sender, level, code, date, include_inactive)

    return router
