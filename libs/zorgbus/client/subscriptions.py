"""Subscribing at the subscription register."""

from collections.abc import AsyncIterator
from datetime import date
from urllib.parse import quote

from zorgbus.client.api import Api
from zorgbus.contracts.subscriptions import Found, Query, Renewal, Subscription, SubscriptionRequest


class Subscriptions:
    def __init__(self, api: Api) -> None:
        self._api = api

    async def register(self, request: SubscriptionRequest) -> Subscription:
        return Subscription.model_validate(
            await self._api.post("/v1/subscriptions", request.model_dump(mode="json"))
        )

    async def renew(self, subscription_id: str, end_date: date | None = None) -> Subscription:
        renewal = Renewal(end_date=end_date).model_dump(mode="json")
        return Subscription.model_validate(await self._api.post(f"{_path(subscription_id)}/renew", renewal))

    async def end(self, subscription_id: str) -> None:
        await self._api.delete(_path(subscription_id))

    async def search(self, query: Query | None = None) -> AsyncIterator[Subscription]:
        """All that match, past the register's cap on one answer."""
        body = (query or Query()).model_dump(mode="json")
        while True:
            found = Found.model_validate(await self._api.post("/v1/subscriptions/search", body))
            for subscription in found.subscriptions:
                yield subscription
            if found.next is None:
                return
            body["cursor"] = found.next


def _path(subscription_id: str) -> str:
    return f"/v1/subscriptions/{quote(subscription_id, safe='')}"
