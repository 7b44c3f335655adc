# Made by `make docs` from the OpenAPI documents.
"""The routes of price-sync."""

import datetime as dt
from collections.abc import AsyncIterator
from decimal import Decimal
from functools import partial
from pathlib import Path
from typing import Literal
from uuid import UUID

from zorgbus.client.calling import Destination, given, paged, segment
from zorgbus.client.calls.common import CommonCalls
from zorgbus.client.models.price_sync import (
    Alternatives,
    Article,
    Articles,
    ArticleSummary,
    CheckedOwnPrice,
    ComingChange,
    ComingChanges,
    Dispensing,
    DispensingFile,
    DispensingFiles,
    Fallback,
    History,
    InsurerName,
    Insurers,
    InsurerStatus,
    Level,
    LiveRecords,
    Node,
    NodeDetails,
    Nodes,
    Outcomes,
    OwnPrice,
    OwnPriceCount,
    OwnPrices,
    OwnPriceSettings,
    Price,
    PriceList,
    RecordChange,
    RecordChanges,
    Release,
    Releases,
    SyncStatus,
)
from zorgbus.contracts.jobs import JobStatus


class PriceSyncCalls(CommonCalls):
    async def get_price(
        self,
        *,
        uzovi: str,
        zi: str | None = None,
        date: dt.date | None = None,
        quantity: Decimal | None = None,
        gtin: str | None = None,
    ) -> Price:
        """The price, cost and conditions of one dispensing, with the steps that decided. Give zi or
        gtin.

        Needs scope `prices` or `operator`.

        date: Today when left out
        quantity: In the article's unit; one pack when left out
        gtin: An EAN-13, a GTIN-14, or a scanned GS1 DataMatrix
        """
        answer = await self._call(
            "GET",
            "/v1/prices",
            query={"uzovi": uzovi, "zi": zi, "date": date, "quantity": quantity, "gtin": gtin},
        )
        return Price.model_validate(answer)

    async def price_batch(self, *, dispensings: list[Dispensing]) -> Outcomes:
        """Prices many dispensings. One without a price gets an `error`, and the rest go on.

        Needs scope `prices` or `operator`.
        """
        answer = await self._call("POST", "/v1/prices/batch", body={"dispensings": dispensings})
        return Outcomes.model_validate(answer)

    async def get_history(self, *, uzovi: str, zi: str) -> History:
        """An insurer's records for an article, and the price in each period, coming ones included.

        Needs scope `prices` or `operator`.
        """
        answer = await self._call("GET", "/v1/prices/history", query={"uzovi": uzovi, "zi": zi})
        return History.model_validate(answer)

    async def list_coming_changes(
        self, *, uzovi: str, date: dt.date | None = None, after: str | None = None, limit: int | None = None
    ) -> ComingChanges:
        """Articles whose price or reimbursement changes for an insurer on the first of the next month.

        Needs scope `prices` or `operator`.

        date: Today when left out
        limit: The most items to return
        """
        answer = await self._call(
            "GET",
            "/v1/prices/coming-changes",
            query={"uzovi": uzovi, "date": date, "after": after, "limit": limit},
        )
        return ComingChanges.model_validate(answer)

    def iter_coming_changes(
        self, *, uzovi: str, date: dt.date | None = None, page_size: int | None = None
    ) -> AsyncIterator[ComingChange]:
        """The items of every page of `list_coming_changes`."""
        return paged(
            partial(self.list_coming_changes, uzovi=uzovi, date=date, limit=page_size), "changes", "after"
        )

    async def list_alternatives(
        self,
        *,
        uzovi: str,
        zi: str,
        date: dt.date | None = None,
        level: Literal["prk", "gpk"] | None = None,
        limit: int | None = None,
    ) -> Alternatives:
        """Covered articles of the same PRK or GPK that can be dispensed: preferred first, then cheapest.

        Needs scope `prices` or `operator`.

        date: Today when left out
        limit: The most items to return
        """
        answer = await self._call(
            "GET",
            "/v1/prices/alternatives",
            query={"uzovi": uzovi, "zi": zi, "date": date, "level": level, "limit": limit},
        )
        return Alternatives.model_validate(answer)

    async def list_insurers(self) -> Insurers:
        """The UZOVI codes that have records, and the names that an operator gave to insurers.

        Needs scope `prices` or `operator`.
        """
        answer = await self._call("GET", "/v1/insurers")
        return Insurers.model_validate(answer)

    async def upload_dispensings(
        self,
        file: Path | bytes,
        *,
        format: Literal["csv", "xlsx"] | None = None,
        sheet: str | None = None,
        map: list[str] | None = None,
    ) -> DispensingFile:
        """Prices a table of uzovi, zi, date and maybe quantity. By default the result has its format.

        Needs scope `prices`.

        sheet: The sheet, in a workbook where several fit
        map: `HEADER=COLUMN` or `#3=COLUMN`; `HEADER=` leaves one out
        """
        answer = await self._call(
            "POST", "/v1/dispensing-files", query={"format": format, "sheet": sheet, "map": map}, file=file
        )
        return DispensingFile.model_validate(answer)

    async def list_dispensing_files(self, *, limit: int | None = None) -> DispensingFiles:
        """The organisation's latest files.

        Needs scope `prices`.

        limit: The most items to return
        """
        answer = await self._call("GET", "/v1/dispensing-files", query={"limit": limit})
        return DispensingFiles.model_validate(answer)

    async def get_dispensing_file(self, id: UUID | str) -> DispensingFile:
        """How the file was read and, once it is priced, its totals, warnings and failed rows.

        Needs scope `prices`.
        """
        answer = await self._call("GET", f"/v1/dispensing-files/{segment(id)}")
        return DispensingFile.model_validate(answer)

    async def download_priced_file(self, id: UUID | str, to: Destination) -> None:
        """The table with the outcome added to each row. The id is the job's.

        Needs scope `prices`.
        """
        await self._download(to, "GET", f"/v1/dispensing-files/{segment(id)}/result")

    async def list_own_prices(self, *, after: str | None = None, limit: int | None = None) -> OwnPrices:
        """The organisation's own prices, which patients pay for what is not covered.

        Needs scope `prices`.

        limit: The most items to return
        """
        answer = await self._call("GET", "/v1/own-prices", query={"after": after, "limit": limit})
        return OwnPrices.model_validate(answer)

    def iter_own_prices(self, *, page_size: int | None = None) -> AsyncIterator[OwnPrice]:
        """The items of every page of `list_own_prices`."""
        return paged(partial(self.list_own_prices, limit=page_size), "prices", "after")

    async def replace_own_prices(
        self, file: Path | bytes, *, sheet: str | None = None, map: list[str] | None = None
    ) -> OwnPriceCount:
        """Replaces the list by a table with the columns zi, amount and, optionally, startDate and
        endDate.

        Needs scope `prices`.

        sheet: The sheet, in a workbook where several fit
        map: `HEADER=COLUMN` or `#3=COLUMN`; `HEADER=` leaves one out
        """
        answer = await self._call("PUT", "/v1/own-prices", query={"sheet": sheet, "map": map}, file=file)
        return OwnPriceCount.model_validate(answer)

    async def clear_own_prices(self) -> None:
        """Empties the list.

        Needs scope `prices`.
        """
        await self._call("DELETE", "/v1/own-prices")

    async def put_own_price(
        self, zi: str, *, amount: Decimal, start_date: dt.date | None = None, end_date: dt.date | None = None
    ) -> CheckedOwnPrice:
        """Sets one article's price from a start date, and says whether it looks wrong.

        Needs scope `prices`.

        start_date: Left out, the price has always applied
        end_date: Its last day. Left out, the price has no end
        """
        answer = await self._call(
            "PUT",
            f"/v1/own-prices/{segment(zi)}",
            body={"amount": amount} | given({"startDate": start_date, "endDate": end_date}),
        )
        return CheckedOwnPrice.model_validate(answer)

    async def remove_own_price(self, zi: str) -> None:
        """Takes an article off the list, for all dates.

        Needs scope `prices`.
        """
        await self._call("DELETE", f"/v1/own-prices/{segment(zi)}")

    async def get_own_price_settings(self) -> OwnPriceSettings:
        """What applies to a refused article that the list lacks: the AIP, or the contract price.

        Needs scope `prices`.
        """
        answer = await self._call("GET", "/v1/own-price-settings")
        return OwnPriceSettings.model_validate(answer)

    async def put_own_price_settings(self, *, fallback: Fallback) -> OwnPriceSettings:
        """Chooses the fallback.

        Needs scope `prices`.
        """
        answer = await self._call("PUT", "/v1/own-price-settings", body={"fallback": fallback})
        return OwnPriceSettings.model_validate(answer)

    async def search_articles(
        self,
        *,
        q: str | None = None,
        hpk: str | None = None,
        prk: str | None = None,
        gpk: str | None = None,
        spk: str | None = None,
        ssk: str | None = None,
        snk: str | None = None,
        gnk: str | None = None,
        excipient: str | None = None,
        date: dt.date | None = None,
        include_inactive: bool | None = None,
        after: str | None = None,
        limit: int | None = None,
        gtin: str | None = None,
    ) -> Articles:
        """Articles by name, substance, number or barcode, under levels of the backbone, or by excipient.

        Needs scope `prices` or `operator`.

        q: Each word stands in the name or substance, or is the code
        date: Today when left out
        include_inactive: Also what has no article on the market
        limit: The most items to return
        gtin: An EAN-13, a GTIN-14, or a scanned GS1 DataMatrix
        """
        answer = await self._call(
            "GET",
            "/v1/articles",
            query={
                "q": q,
                "hpk": hpk,
                "prk": prk,
                "gpk": gpk,
                "spk": spk,
                "ssk": ssk,
                "snk": snk,
                "gnk": gnk,
                "excipient": excipient,
                "date": date,
                "includeInactive": include_inactive,
                "after": after,
                "limit": limit,
                "gtin": gtin,
            },
        )
        return Articles.model_validate(answer)

    def iter_articles(
        self,
        *,
        q: str | None = None,
        hpk: str | None = None,
        prk: str | None = None,
        gpk: str | None = None,
        spk: str | None = None,
        ssk: str | None = None,
        snk: str | None = None,
        gnk: str | None = None,
        excipient: str | None = None,
        date: dt.date | None = None,
        include_inactive: bool | None = None,
        page_size: int | None = None,
        gtin: str | None = None,
    ) -> AsyncIterator[ArticleSummary]:
        """The items of every page of `search_articles`."""
        return paged(
            partial(
                self.search_articles,
                q=q,
                hpk=hpk,
                prk=prk,
                gpk=gpk,
                spk=spk,
                ssk=ssk,
                snk=snk,
                gnk=gnk,
                excipient=excipient,
                date=date,
                include_inactive=include_inactive,
                limit=page_size,
                gtin=gtin,
            ),
            "articles",
            "after",
        )

    async def get_article(self, zi: str, *, date: dt.date | None = None) -> Article:
        """An article with its whole backbone, active ingredients and excipients. A missing level is
        null.

        Needs scope `prices` or `operator`.

        date: Today when left out
        """
        answer = await self._call("GET", f"/v1/articles/{segment(zi)}", query={"date": date})
        return Article.model_validate(answer)

    async def search_level(
        self,
        level: Level,
        *,
        q: str | None = None,
        date: dt.date | None = None,
        include_inactive: bool | None = None,
        after: str | None = None,
        limit: int | None = None,
    ) -> Nodes:
        """Searches one level of the backbone by name.

        Needs scope `prices` or `operator`.

        q: Each word stands in the name or substance, or is the code
        date: Today when left out
        include_inactive: Also what has no article on the market
        limit: The most items to return
        """
        answer = await self._call(
            "GET",
            f"/v1/backbone/{segment(level)}",
            query={"q": q, "date": date, "includeInactive": include_inactive, "after": after, "limit": limit},
        )
        return Nodes.model_validate(answer)

    def iter_level(
        self,
        level: Level,
        *,
        q: str | None = None,
        date: dt.date | None = None,
        include_inactive: bool | None = None,
        page_size: int | None = None,
    ) -> AsyncIterator[Node]:
        """The items of every page of `search_level`."""
        return paged(
            partial(
                self.search_level,
                level=level,
                q=q,
                date=date,
                include_inactive=include_inactive,
                limit=page_size,
            ),
            "nodes",
            "after",
        )

    async def get_node(
        self, level: Level, code: str, *, date: dt.date | None = None, include_inactive: bool | None = None
    ) -> NodeDetails:
        """One code of the backbone, with what stands directly above and below it.

        Needs scope `prices` or `operator`.

        date: Today when left out
        include_inactive: Also what has no article on the market
        """
        answer = await self._call(
            "GET",
            f"/v1/backbone/{segment(level)}/{segment(code)}",
            query={"date": date, "includeInactive": include_inactive},
        )
        return NodeDetails.model_validate(answer)

    async def import_release(
        self, file: Path | bytes, *, applies_from: dt.date | None = None, confirm: bool | None = None
    ) -> JobStatus:
        """Imports a zipped release, replacing one with the same first day.

        The job ends with the release, or changes nothing and fails with `invalid-release`, `too-
        large` or
        `needs-confirmation`.

        Needs scope `operator`.

        applies_from: Overrides MDDATU
        confirm: Go on even if a whole insurer or most articles would be lost
        """
        answer = await self._call(
            "POST", "/v1/releases", query={"appliesFrom": applies_from, "confirm": confirm}, file=file
        )
        return JobStatus.model_validate(answer)

    async def list_releases(self) -> Releases:
        """The releases that are kept, newest first, and the latest imports.

        Needs scope `prices` or `operator`.
        """
        answer = await self._call("GET", "/v1/releases")
        return Releases.model_validate(answer)

    async def get_release(self, date: dt.date) -> Release:
        """One release, with its counts and warnings.

        Needs scope `prices` or `operator`.
        """
        answer = await self._call("GET", f"/v1/releases/{segment(date)}")
        return Release.model_validate(answer)

    async def remove_release(self, date: dt.date) -> None:
        """Removes a release. Its days fall to the release before it, if there is one.

        Needs scope `operator`.
        """
        await self._call("DELETE", f"/v1/releases/{segment(date)}")

    async def sync_prices(self, *, confirm: bool | None = None) -> JobStatus:
        """Fetches the full list from the web service now. While a sync is under way, gives that one.

        Needs scope `operator`.

        confirm: Go on even if a whole insurer or most articles would be lost
        """
        answer = await self._call("POST", "/v1/price-syncs", query={"confirm": confirm})
        return JobStatus.model_validate(answer)

    async def load_price_list(
        self, file: Path | bytes, *, partial: bool | None = None, confirm: bool | None = None
    ) -> JobStatus:
        """Loads a list saved from the web service, gzipped or not.

        The job ends with the counts, or changes nothing and fails with `empty-answer`, `html-answer`,
        `cut-off-answer`, `invalid-answer`, `too-large` or `needs-confirmation`.

        Needs scope `operator`.

        partial: The list was filtered: remove nothing
        confirm: Go on even if a whole insurer or most articles would be lost
        """
        answer = await self._call(
            "POST", "/v1/price-lists", query={"partial": partial, "confirm": confirm}, file=file
        )
        return JobStatus.model_validate(answer)

    async def get_sync_status(self, *, limit: int | None = None) -> SyncStatus:
        """How current the contract prices are: the latest syncs and loads, and those under way.

        Needs scope `prices` or `operator`.

        limit: The most items to return
        """
        answer = await self._call("GET", "/v1/price-lists", query={"limit": limit})
        return SyncStatus.model_validate(answer)

    async def undo_price_list(self, id: int) -> JobStatus:
        """Reverses the last list whose changes still stand, also its records that have started.

        Needs scope `operator`.
        """
        answer = await self._call("POST", f"/v1/price-lists/{segment(id)}/undo")
        return JobStatus.model_validate(answer)

    async def get_price_list(self, id: int) -> PriceList:
        """The outcome of one sync or load.

        Needs scope `prices` or `operator`.
        """
        answer = await self._call("GET", f"/v1/price-lists/{segment(id)}")
        return PriceList.model_validate(answer)

    async def list_changes(
        self, id: int, *, uzovi: str, after: str | None = None, limit: int | None = None
    ) -> RecordChanges:
        """The records of an insurer that a list added, changed or removed. A price signal links here.

        Needs scope `prices` or `operator`.

        limit: The most items to return
        """
        answer = await self._call(
            "GET",
            f"/v1/price-lists/{segment(id)}/changes",
            query={"uzovi": uzovi, "after": after, "limit": limit},
        )
        return RecordChanges.model_validate(answer)

    def iter_changes(
        self, id: int, *, uzovi: str, page_size: int | None = None
    ) -> AsyncIterator[RecordChange]:
        """The items of every page of `list_changes`."""
        return paged(partial(self.list_changes, id=id, uzovi=uzovi, limit=page_size), "changes", "after")

    async def look_up_at_web_service(
        self, *, uzovi: str, zi: str, date: dt.date | None = None
    ) -> LiveRecords:
        """Asks the web service itself for the record, if any, that applies on a day. Stores nothing.

        Needs scope `operator`.

        date: Today when left out
        """
        answer = await self._call(
            "GET", "/v1/web-service/record", query={"uzovi": uzovi, "zi": zi, "date": date}
        )
        return LiveRecords.model_validate(answer)

    async def search_web_service(
        self,
        *,
        uzovi: str | None = None,
        zi: str | None = None,
        date: dt.date | None = None,
        start_date: dt.date | None = None,
        amount: Decimal | None = None,
        status: InsurerStatus | None = None,
        withdrawn: bool | None = None,
        limit: int | None = None,
    ) -> LiveRecords:
        """Asks the web service itself for a filtered list. Stores nothing.

        Needs scope `operator`.

        date: Only records that apply on this day
        limit: The most items to return
        """
        answer = await self._call(
            "GET",
            "/v1/web-service/records",
            query={
                "uzovi": uzovi,
                "zi": zi,
                "date": date,
                "startDate": start_date,
                "amount": amount,
                "status": status,
                "withdrawn": withdrawn,
                "limit": limit,
            },
        )
        return LiveRecords.model_validate(answer)

    async def name_insurer(self, uzovi: str, *, name: str) -> InsurerName:
        """Sets the name that the console shows beside the code. The insurer needs no prices yet.

        Needs scope `operator`.
        """
        answer = await self._call("PUT", f"/v1/insurers/{segment(uzovi)}/name", body={"name": name})
        return InsurerName.model_validate(answer)

    async def remove_insurer_name(self, uzovi: str) -> None:
        """Leaves the code without a name. Its prices stay.

        Needs scope `operator`.
        """
        await self._call("DELETE", f"/v1/insurers/{segment(uzovi)}/name")

    async def get_job(self, id: UUID | str) -> JobStatus:
        """The progress and outcome of long work.

        Needs scope `operator` or `prices`.
        """
        answer = await self._call("GET", f"/v1/jobs/{segment(id)}")
        return JobStatus.model_validate(answer)
