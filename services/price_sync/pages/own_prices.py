"""The pharmacy's own price list."""

from uuid import UUID

from fastapi import APIRouter, Response

from price_sync.models import NewOwnPrice, OwnPriceSettings, RecordCursor
from price_sync.pages.typed import number, table_choices
from price_sync.uploads.pharmacy_tables import MAX_FILE_BYTES
from price_sync.use_cases.own_prices import OwnPriceList
from zorgbus.contracts.identifiers import ZiNumber
from zorgbus.runtime.access_log import Action, Kind, logged
from zorgbus.web import PAGE_SIZE, Visit


def add_routes(router: APIRouter, own: OwnPriceList) -> None:
    @router.get("/own-prices")
    async def overview(visit: Visit) -> Response:
        found = await own.checked_prices(visit.user, visit.paging.key(RecordCursor), PAGE_SIZE)
        page = visit.paging.page_before(found.prices, found.next)
        settings = await own.settings(visit.user)
        return visit.render("own_prices.html", page=page, settings=settings, limit=MAX_FILE_BYTES)

    @router.post("/own-prices")
    @logged(Action.UPDATE, Kind.SETTING)
    async def put(visit: Visit) -> Response:
        with visit.attempt() as form:
            zi = form.value("zi", ZiNumber)
            stored = await own.put(visit.user, zi, form.parse(NewOwnPrice, amount=number(form, "amount")))
            notice = " ".join([visit.gettext("The price was saved."), *map(visit.say, stored.warnings)])
            return visit.redirect("/own-prices", notice, tone="warn" if stored.warnings else "good")
        return await overview(visit)

    @router.post("/own-prices/{zi}/remove")
    @logged(Action.DELETE, Kind.SETTING)
    async def remove(visit: Visit, zi: ZiNumber) -> Response:
        await own.remove(visit.user, zi)
        return visit.redirect("/own-prices", visit.gettext("The article was taken off the list."))

    @router.post("/own-prices/fallback")
    @logged(Action.UPDATE, Kind.SETTING)
    async def choose_fallback(visit: Visit) -> Response:
        with visit.attempt() as form:
            await own.configure(visit.user, form.parse(OwnPriceSettings))
            return visit.redirect("/own-prices", visit.gettext("The choice was saved."))
        return await overview(visit)

    @router.post("/own-prices/drafts")
    async def upload(visit: Visit) -> Response:
        with visit.attempt() as form:
            name, content = form.file()
            sheet, mapping = table_choices(form)
            draft = await own.draft(visit.user, content, sheet, mapping)
            return visit.render("own_price_draft.html", draft=draft, name=name)
        return await overview(visit)

    @router.post("/own-prices/drafts/{id}")
    @logged(Action.UPDATE, Kind.SETTING)
    async def accept(visit: Visit, id: UUID) -> Response:
        await own.accept(visit.user, id)
        return visit.redirect("/own-prices", visit.gettext("The price list was replaced."))
