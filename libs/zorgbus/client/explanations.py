"""An event's explanation, put together from the three services that it passes."""

from collections.abc import AsyncIterator
from typing import Any

from zorgbus.client.api import Api
from zorgbus.contracts.explanations import (
    EventVerdict,
    Explanation,
    Remark,
    SignalFate,
    SubscriptionVerdict,
    can_give_signals,
)


async def explain(position: int, *, distributor: Api, register: Api, handler: Api) -> Explanation:
    """Each needs a token with scope operator."""
    logged = await distributor.get(f"/v1/events/{position}")
    event = logged["event"]
    types = (await distributor.get("/v1/event-types"))["eventTypes"]
    if not can_give_signals(
        event, next((row["handlers"] for row in types if row["type"] == event["type"]), [])
    ):
        return Explanation(state="matched", remark=Remark.GIVES_NO_SIGNALS)

    signals = {(one["subscriptionId"], one["applicationId"]): one async for one in _signals(handler, logged)}
    answer = await register.get(f"/v1/explanations/{position}", acceptedAt=logged["acceptedAt"])
    explanation = Explanation.model_validate(answer)
    verdicts = []
    for one in explanation.subscriptions:
        key = (one.subscription_id, one.application_id)
        if one.verdict is EventVerdict.SIGNALLED and key in signals:
            one = one.model_copy(update={"signal": SignalFate.model_validate(signals.pop(key))})
        verdicts.append(one)
    # What is left was matched without a record, as the previous release does. A signal is its own proof.
    verdicts = [one for one in verdicts if (one.subscription_id, one.application_id) not in signals]
    verdicts += [
        SubscriptionVerdict.model_validate(one | {"verdict": EventVerdict.SIGNALLED, "signal": one})
        for one in signals.values()
    ]
    if signals and explanation.state == "waiting":
        explanation = Explanation(state="matched", remark=Remark.NOT_RECORDED)
    return explanation.model_copy(update={"subscriptions": verdicts})


async def _signals(handler: Api, logged: dict[str, Any]) -> AsyncIterator[dict[str, Any]]:
    wanted, event = {"eventPosition": logged["position"], "limit": 1000}, logged["event"]
    while True:
        page = await handler.post("/v1/signals/search", wanted)
        for signal in page["signals"]:
            data = signal["signal"]["data"]
            # After a restore, another event can have had this position.
            if (data["eventSource"], data["eventId"]) == (event["source"], event["id"]):
                deliveries = (one["startedAt"] for one in signal["attempts"] if one["outcome"] == "delivered")
                yield signal | {"deliveredAt": next(deliveries, None)}
        if page["next"] is None:
            return
        wanted["before"] = page["next"]
