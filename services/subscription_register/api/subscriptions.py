"""The register's routes for subscribers and for the operator."""

from fastapi import APIRouter

from subscription_register.api import Sender
from subscription_register.models import (
    ApplicationPage,
    ApplicationRequest,
    Authorisation,
    Authorisations,
    CleanedUp,
    Context,
    Contexts,
    FollowersQuery,
    OperatorQuery,
    Parameters,
)
from subscription_register.rules.subscribing import Application
from subscription_register.use_cases.administration import Administration
from subscription_register.use_cases.register import Register
from zorgbus.contracts.identifiers import Code, RoleCode
from zorgbus.contracts.jobs import JobStatus
from zorgbus.contracts.subscriptions import Found, Query, Renewal, Subscription, SubscriptionRequest
from zorgbus.runtime.access_log import Action, Kind, logged
from zorgbus.runtime.http import Limit, Operator, refusals

_ENDING = {403: "`5ao` or `4h`", 404: "`5aw`"}
_IN_USE = refusals({409: "`has-subscriptions`"})


def subscriber_routes(register: Register) -> APIRouter:
    router = APIRouter(tags=["Subscriptions"])

    @router.post(
        "/v1/subscriptions",
        status_code=201,
        responses=refusals(
            {
                403: "`5an`, `4h` or `patient-objects`",
                409: "`5am` or `5al`",
                422: "`5ak`, `5i`, `5aj` or `end-date-passed`",
            }
        ),
    )
    @logged(Action.CREATE, Kind.SUBSCRIPTION)
    async def register_subscription(sender: Sender, request: SubscriptionRequest) -> Subscription:
        """Takes a subscription. AORTA calls this Registreren abonnement."""
        return await register.register(sender, request)

    @router.delete("/v1/subscriptions/{id}", status_code=204, responses=refusals(_ENDING))
    @logged(Action.DELETE, Kind.SUBSCRIPTION)
    async def end_subscription(sender: Sender, id: Code) -> None:
        """Ends a subscription, and withdraws its waiting signals. AORTA calls this Beëindigen abonnement."""
        await register.end(sender, id)

    @router.post(
        "/v1/subscriptions/{id}/renew",
        responses=refusals(
            {**_ENDING, 409: "`no-end-date`", 422: "`5aj`, `end-date-passed` or `subscription-off`"}
        ),
    )
    @logged(Action.UPDATE, Kind.SUBSCRIPTION)
    async def renew_subscription(sender: Sender, id: Code, renewal: Renewal | None = None) -> Subscription:
        """Gives a subscription a new end date."""
        return await register.renew(sender, id, renewal or Renewal())

    @router.post("/v1/subscriptions/search")
    @logged(Action.SEARCH, Kind.SUBSCRIPTION)
    async def search_subscriptions(sender: Sender, query: Query | None = None) -> Found:
        """Finds the subscriptions that the sender may see. AORTA calls this Opvragen abonnementen."""
        return await register.search(sender, query or Query())

    @router.post("/v1/subscribed-providers/search", responses=refusals({403: "`4h`"}))
    @logged(Action.SEARCH, Kind.SUBSCRIPTION)
    async def search_subscribed_providers(sender: Sender, query: FollowersQuery) -> Found:
        """Tells a patient who follows them. AORTA calls this Opvragen geabonneerde zorgverleners."""
        return await register.followers(sender, query)

    return router


def operator_routes(administration: Administration) -> APIRouter:
    router = APIRouter(tags=["Administration"])

    @router.get("/v1/applications")
    async def list_applications(
        _: Operator, after: Code | None = None, limit: Limit = 100
    ) -> ApplicationPage:
        """Applications by id."""
        return ApplicationPage(applications=await administration.applications(after or "", limit))

    @router.get("/v1/applications/{id}")
    async def get_application(_: Operator, id: Code) -> Application:
        """One application."""
        return await administration.application(id)

    @router.put("/v1/applications/{id}", responses=_IN_USE)
    @logged(Action.UPDATE, Kind.APPLICATION)
    async def put_application(operator: Operator, id: Code, request: ApplicationRequest) -> Application:
        """Says whose an application is, and whether it gets signals."""
        return await administration.put_application(operator, id, request)

    @router.delete("/v1/applications/{id}", status_code=204, responses=_IN_USE)
    @logged(Action.DELETE, Kind.APPLICATION)
    async def delete_application(operator: Operator, id: Code) -> None:
        """Forgets an application that has no subscriptions."""
        await administration.delete_application(operator, id)

    @router.delete("/v1/applications/{id}/subscriptions", status_code=202)
    @logged(Action.DELETE, Kind.SUBSCRIPTION)
    async def end_subscriptions_of_application(operator: Operator, id: Code) -> JobStatus:
        """Ends every subscription of an application."""
        return await administration.start_ending_all(operator, id)

    @router.get("/v1/authorisations")
    async def list_authorisations(_: Operator) -> Authorisations:
        """What each role may see."""
        return Authorisations(roles=await administration.authorisations())

    @router.put("/v1/authorisations/{role}")
    @logged(Action.UPDATE, Kind.AUTHORISATION)
    async def put_authorisation(operator: Operator, role: RoleCode, request: Authorisation) -> Authorisation:
        """Replaces what a role may see. It holds for existing subscriptions too."""
        await administration.put_authorisation(operator, role, request)
        return request

    @router.get("/v1/contexts")
    async def list_contexts(_: Operator) -> Contexts:
        """The data types of each context."""
        return Contexts(contexts=await administration.contexts())

    @router.put("/v1/contexts/{code}")
    @logged(Action.UPDATE, Kind.AUTHORISATION)
    async def put_context(operator: Operator, code: Code, request: Context) -> Context:
        """Replaces the data types that a context covers."""
        await administration.put_context(operator, code, request)
        return request

    @router.get("/v1/parameters")
    async def get_parameters(_: Operator) -> Parameters:
        """How often the register cleans up, how long a subscription may last, and how much a search gives."""
        return await administration.parameters()

    @router.put("/v1/parameters")
    @logged(Action.UPDATE, Kind.SETTING)
    async def put_parameters(operator: Operator, request: Parameters) -> Parameters:
        """Changes the parameters for all replicas, without a restart."""
        await administration.put_parameters(operator, request)
        return request

    @router.post("/v1/operator/subscriptions/search")
    @logged(Action.SEARCH, Kind.SUBSCRIPTION)
    async def search_all_subscriptions(operator: Operator, query: OperatorQuery) -> Found:
        """Searches across organisations. The search is logged."""
        return await administration.search(operator, query)

    @router.delete("/v1/operator/subscriptions/{id}", status_code=204, responses=refusals({404: "`5aw`"}))
    @logged(Action.DELETE, Kind.SUBSCRIPTION)
    async def end_any_subscription(operator: Operator, id: Code) -> None:
        """Ends a subscription of any organisation."""
        await administration.end(operator, id)

    @router.post("/v1/clean-ups")
    @logged(Action.DELETE, Kind.SUBSCRIPTION)
    async def clean_up(operator: Operator) -> CleanedUp:
        """Removes expired subscriptions and sends expiry warnings now, besides the schedule."""
        return await administration.clean_up(operator)

    return router
