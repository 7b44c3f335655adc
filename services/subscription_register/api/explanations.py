"""The route that explains an event."""

from typing import Annotated

from fastapi import APIRouter, Query

from subscription_register.models import Moment
from subscription_register.use_cases.explainer import Explainer
from zorgbus.contracts.explanations import Explanation
from zorgbus.runtime.access_log import Action, Kind, logged
from zorgbus.runtime.http import Operator, RowId


def routes(explainer: Explainer) -> APIRouter:
    router = APIRouter(tags=["Administration"])

    @router.get("/v1/explanations/{position}")
    @logged(Action.READ, Kind.EVENT)
    async def explain_event(
        _: Operator,
        position: RowId,
        accepted_at: Annotated[Moment, Query(alias="acceptedAt", description="As the event log gives it")],
    ) -> Explanation:
        """The verdict for each subscription on an event's patient, as things stood when it was matched."""
        return await explainer.explain(position, accepted_at)

    return router
