"""Routes for what a pharmacy brings: files of dispensings, and its own price list."""

from typing import Literal
from uuid import UUID

from fastapi import APIRouter, Request
from fastapi.responses import StreamingResponse

from price_sync.api import Pharmacy
from price_sync.models import (
    CheckedOwnPrice,
    DispensingFile,
    DispensingFiles,
    NewOwnPrice,
    OwnPriceCount,
    OwnPrices,
    OwnPriceSettings,
    RecordCursor,
)
from price_sync.uploads.pharmacy_tables import MAX_FILE_BYTES
from price_sync.use_cases.dispensing_files import FilePricer
from price_sync.use_cases.own_prices import OwnPriceList
from zorgbus.contracts.identifiers import ZiNumber
from zorgbus.runtime.access_log import Action, Kind, logged, nothing_to_log
from zorgbus.runtime.http import FILE_BODY, Limit, attachment, body_stream, file_answer, refusals
from zorgbus.runtime.http.table_options import ColumnMap, SheetName
from zorgbus.tables import Format

_INVALID_TABLE = refusals({422: "`invalid-table`: the detail names the row or column"})


def file_routes(pricer: FilePricer) -> APIRouter:
    router = APIRouter(tags=["Dispensing files"])

    @router.post("/v1/dispensing-files", status_code=202, openapi_extra=FILE_BODY, responses=_INVALID_TABLE)
    @logged(Action.CREATE, Kind.DISPENSING_FILE)
    async def upload_dispensings(
        sender: Pharmacy,
        request: Request,
        format: Literal["csv", "xlsx"] | None = None,
        sheet: SheetName = None,
        mapping: ColumnMap = (),
    ) -> DispensingFile:
        """Prices a table of uzovi, zi, date and maybe quantity. By default the result has its format."""
        body = body_stream(request, MAX_FILE_BYTES)
        return await pricer.upload(sender, body, Format(format) if format else None, sheet, mapping)

    @router.get("/v1/dispensing-files")
    @logged(Action.SEARCH, Kind.DISPENSING_FILE)
    async def list_dispensing_files(sender: Pharmacy, limit: Limit = 20) -> DispensingFiles:
        """The organisation's latest files."""
        return await pricer.latest(sender, limit)

    @router.get("/v1/dispensing-files/{id}")
    @logged(Action.READ, Kind.DISPENSING_FILE)
    async def get_dispensing_file(sender: Pharmacy, id: UUID) -> DispensingFile:
        """How the file was read and, once it is priced, its totals, warnings and failed rows."""
        file = await pricer.get(sender, id)
        if not file.finished:  # programs keep asking, and get no row yet
            nothing_to_log()
        return file

    @router.get(
        "/v1/dispensing-files/{id}/result",
        response_class=StreamingResponse,
        responses=file_answer(Format.CSV.media_type, Format.XLSX.media_type)
        | refusals({409: "`no-result`: the job is not done", 410: "`no-result`: it was kept for a day"}),
    )
    @logged(Action.READ, Kind.DISPENSING_FILE)
    async def download_priced_file(sender: Pharmacy, id: UUID) -> StreamingResponse:
        """The table with the outcome added to each row. The id is the job's."""
        format, chunks = await pricer.result(sender, id)
        return attachment(chunks, f"prijzen{format.suffix}", format.media_type)

    return router


def own_price_routes(own: OwnPriceList) -> APIRouter:
    router = APIRouter(tags=["Own price list"])

    @router.get("/v1/own-prices")
    async def list_own_prices(
        sender: Pharmacy, after: RecordCursor | None = None, limit: Limit = 100
    ) -> OwnPrices:
        """The organisation's own prices, which patients pay for what is not covered."""
        return await own.prices(sender, after, limit)

    @router.put("/v1/own-prices", openapi_extra=FILE_BODY, responses=_INVALID_TABLE)
    @logged(Action.UPDATE, Kind.SETTING)
    async def replace_own_prices(
        sender: Pharmacy, request: Request, sheet: SheetName = None, mapping: ColumnMap = ()
    ) -> OwnPriceCount:
        """Replaces the list by a table with the columns zi, amount and, optionally, startDate and endDate."""
        return await own.replace(sender, body_stream(request, MAX_FILE_BYTES), sheet, mapping)

    @router.delete("/v1/own-prices", status_code=204)
    @logged(Action.DELETE, Kind.SETTING)
    async def clear_own_prices(sender: Pharmacy) -> None:
        """Empties the list."""
        await own.clear(sender)

    @router.put("/v1/own-prices/{zi}")
    @logged(Action.UPDATE, Kind.SETTING)
    async def put_own_price(sender: Pharmacy, zi: ZiNumber, price: NewOwnPrice) -> CheckedOwnPrice:
        """Sets one article's price from a start date, and says whether it looks wrong."""
        return await own.put(sender, zi, price)

    @router.delete("/v1/own-prices/{zi}", status_code=204)
    @logged(Action.DELETE, Kind.SETTING)
    async def remove_own_price(sender: Pharmacy, zi: ZiNumber) -> None:
        """Takes an article off the list, for all dates."""
        await own.remove(sender, zi)

    @router.get("/v1/own-price-settings")
    async def get_own_price_settings(sender: Pharmacy) -> OwnPriceSettings:
        """What applies to a refused article that the list lacks: the AIP, or the contract price."""
        return await own.settings(sender)

    @router.put("/v1/own-price-settings")
    @logged(Action.UPDATE, Kind.SETTING)
    async def put_own_price_settings(sender: Pharmacy, settings: OwnPriceSettings) -> OwnPriceSettings:
        """Chooses the fallback."""
        return await own.configure(sender, settings)

    return router
