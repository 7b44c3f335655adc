"""Finding a subscription, and ending it."""

from fastapi import APIRouter, Response

from subscription_register.models import OperatorQuery
from subscription_register.use_cases.administration import Administration
from zorgbus.contracts.catalogue import Catalogue
from zorgbus.contracts.event_type import Audience
from zorgbus.contracts.identifiers import Code
from zorgbus.contracts.problems import not_found
from zorgbus.runtime.access_log import Action, Kind, logged
from zorgbus.web import PAGE_SIZE, Visit


def add_routes(router: APIRouter, administration: Administration, catalogue: Catalogue) -> None:
    types = [row.type for row in catalogue.values() if row.subscribable]
    guarded = catalogue.types_for(Audience.PROVIDERS)
    about_patients = [*guarded, *catalogue.types_for(Audience.PATIENT)]

    @router.api_route("/subscriptions", methods=["GET", "POST"])
    @logged(Action.SEARCH, Kind.SUBSCRIPTION)
    async def search(visit: Visit) -> Response:
        paging, page = visit.paging, None
        with visit.attempt() as form:
            query = form.parse(
                OperatorQuery, subject=form.private("subject"), cursor=paging.key(Code), limit=PAGE_SIZE
            )
            found = await administration.search(visit.user, query)
            page = paging.page_before(found.subscriptions, found.next)
        return visit.render(
            "subscriptions.html", page=page, types=types, guarded=guarded, about_patients=about_patients
        )

    @router.get("/subscriptions/{id}")
    @logged(Action.READ, Kind.SUBSCRIPTION)
    async def confirm(visit: Visit, id: Code) -> Response:
        for subscription in (await administration.search(visit.user, OperatorQuery(id=id))).subscriptions:
            return visit.render("end_subscription.html", subscription=subscription, guarded=guarded)
        raise not_found("subscription")

    @router.post("/subscriptions/{id}/end")
    @logged(Action.DELETE, Kind.SUBSCRIPTION)
    async def end(visit: Visit, id: Code) -> Response:
        await administration.end(visit.user, id)
        return visit.redirect("/subscriptions", visit.gettext("The subscription was ended."))
