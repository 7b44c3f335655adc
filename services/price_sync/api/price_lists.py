"""Routes that bring in contract prices, and show what came."""

from typing import Annotated

from fastapi import APIRouter, Path, Query, Request

from price_sync.api import Confirm, OnDay, Reader
from price_sync.models import LiveRecords, PriceList, RecordChanges, RecordCursor, SyncStatus
from price_sync.rules.five_steps import InsurerStatus
from price_sync.rules.values import Day, NewAmount
from price_sync.use_cases.price_lists import PriceLists
from price_sync.zindex.client import ListQuery
from zorgbus.contracts.identifiers import Uzovi, ZiNumber
from zorgbus.contracts.jobs import JobStatus
from zorgbus.runtime.access_log import Action, Kind, logged
from zorgbus.runtime.http import FILE_BODY, Limit, Operator, body_stream, refusals

ListId = Annotated[int, Path(ge=0, le=2**31 - 1)]

_BAD_LIST = "`empty-answer`, `html-answer`, `cut-off-answer`, `invalid-answer` or `too-large`"
_NOT_CONFIGURED = refusals({409: "`not-configured`: there are no credentials for the web service"})
_WEB_SERVICE = _NOT_CONFIGURED | refusals(
    {502: f"`web-service-unauthorised`, `web-service-unavailable`, `web-service-refused`, {_BAD_LIST}"}
)


def routes(lists: PriceLists) -> APIRouter:
    router = APIRouter(tags=["Contract prices"])

    @router.post("/v1/price-syncs", status_code=202, responses=_NOT_CONFIGURED)
    @logged(Action.UPDATE, Kind.SETTING)
    async def sync_prices(sender: Operator, confirm: Confirm = False) -> JobStatus:
        """Fetches the full list from the web service now. While a sync is under way, gives that one."""
        return await lists.sync(sender, confirm)

    @router.post("/v1/price-lists", status_code=202, openapi_extra=FILE_BODY)
    @logged(Action.UPDATE, Kind.SETTING)
    async def load_price_list(
        sender: Operator,
        request: Request,
        partial: Annotated[bool, Query(description="The list was filtered: remove nothing")] = False,
        confirm: Confirm = False,
    ) -> JobStatus:
        """Loads a list saved from the web service, gzipped or not.

        The job ends with the counts, or changes nothing and fails with `empty-answer`, `html-answer`,
        `cut-off-answer`, `invalid-answer`, `too-large` or `needs-confirmation`.
        """
        return await lists.upload(sender, body_stream(request, lists.max_upload_bytes), not partial, confirm)

    @router.post("/v1/price-lists/{id}/undo", status_code=202, responses=refusals({409: "`not-undoable`"}))
    @logged(Action.UPDATE, Kind.SETTING)
    async def undo_price_list(sender: Operator, id: ListId) -> JobStatus:
        """Reverses the last list whose changes still stand, also its records that have started."""
        return await lists.undo(sender, id)

    @router.get("/v1/price-lists")
    async def get_sync_status(sender: Reader, limit: Limit = 20) -> SyncStatus:
        """How current the contract prices are: the latest syncs and loads, and those under way."""
        return await lists.status(sender, limit)

    @router.get("/v1/price-lists/{id}")
    async def get_price_list(sender: Reader, id: ListId) -> PriceList:
        """The outcome of one sync or load."""
        return await lists.get(sender, id)

    @router.get("/v1/price-lists/{id}/changes")
    async def list_changes(
        sender: Reader, id: ListId, uzovi: Uzovi, after: RecordCursor | None = None, limit: Limit = 100
    ) -> RecordChanges:
        """The records of an insurer that a list added, changed or removed. A price signal links here."""
        return await lists.changes(sender, id, uzovi, after, limit)

    @router.get("/v1/web-service/record", responses=_WEB_SERVICE)
    async def look_up_at_web_service(
        sender: Operator, uzovi: Uzovi, zi: ZiNumber, date: OnDay = None
    ) -> LiveRecords:
        """Asks the web service itself for the record, if any, that applies on a day. Stores nothing."""
        return await lists.look_up(sender, uzovi, zi, date)

    @router.get("/v1/web-service/records", responses=_WEB_SERVICE)
    async def search_web_service(
        sender: Operator,
        uzovi: Uzovi | None = None,
        zi: ZiNumber | None = None,
        date: Annotated[Day | None, Query(description="Only records that apply on this day")] = None,
        start_date: Annotated[Day | None, Query(alias="startDate")] = None,
        amount: NewAmount | None = None,
        status: InsurerStatus | None = None,
        withdrawn: bool | None = None,
        limit: Limit = 100,
    ) -> LiveRecords:
        """Asks the web service itself for a filtered list. Stores nothing."""
        query = ListQuery(
            count=limit,
            on=date,
            withdrawn=withdrawn,
            uzovi=uzovi,
            zi=zi,
            start_date=start_date,
            amount=amount,
            status=status,
        )
        return await lists.search(sender, query)

    return router
