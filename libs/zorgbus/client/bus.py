"""The way in: one object that reaches every service."""

from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Self

from zorgbus.client import environment, explanations
from zorgbus.client.api import Api, TokenSource
from zorgbus.client.calls.common import CommonCalls
from zorgbus.client.calls.event_distributor import EventDistributorCalls
from zorgbus.client.calls.price_sync import PriceSyncCalls
from zorgbus.client.calls.signal_handler import SignalHandlerCalls
from zorgbus.client.calls.subscription_register import SubscriptionRegisterCalls
from zorgbus.client.environment import SERVICES, NotConfigured
from zorgbus.client.events import Events
from zorgbus.client.local import LocalStack
from zorgbus.client.long_work import Accountability, BsnFill
from zorgbus.client.signals import Signals
from zorgbus.client.subscriptions import Subscriptions
from zorgbus.contracts.explanations import Explanation
from zorgbus.contracts.principal import SCOPES


class Zorgbus:
    """Use it in `async with`. `url` is the gateway's, or a function from a service's name to its URL."""

    def __init__(self, url: str | Callable[[str], str], token: str | TokenSource) -> None:
        self._url = environment.checked_address(url, "The URL") if isinstance(url, str) else url
        self._token = token
        self._apis: dict[str, Api] = {}

    @classmethod
    def local(
        cls,
        folder: Path | str = ".zorgbus",
        *,
        scopes: Iterable[str] = SCOPES,
        sub: str = "local-operator",
        role: str | None = None,
        organisation: str | None = "00000001",
        application: str | None = None,
    ) -> Self:
        """The stack that `zorgbus up` runs in `folder`. The other arguments say who is calling."""
        scope = scopes if isinstance(scopes, str) else " ".join(sorted(scopes))
        sender = {"sub": sub, "role": role, "organisation": organisation, "application": application}
        stack = LocalStack(Path(folder), {"scope": scope, **sender})
        return cls(stack.url, stack)

    @classmethod
    def from_environment(cls) -> Self:
        """By the variables that the command line reads: ZORGBUS_URL, and a token or client credentials."""
        return cls(environment.url, environment.token())

    async def __aenter__(self) -> Self:
        return self

    async def __aexit__(self, *_: object) -> None:
        for api in self._apis.values():
            await api.__aexit__()

    @property
    def events(self) -> Events:
        return Events(self.event_distributor.api)

    @property
    def subscriptions(self) -> Subscriptions:
        return Subscriptions(self.subscription_register.api)

    @property
    def signals(self) -> Signals:
        return Signals(self.signal_handler.api)

    @property
    def event_distributor(self) -> EventDistributorCalls:
        return EventDistributorCalls(self._api("event-distributor"))

    @property
    def subscription_register(self) -> SubscriptionRegisterCalls:
        return SubscriptionRegisterCalls(self._api("subscription-register"))

    @property
    def signal_handler(self) -> SignalHandlerCalls:
        return SignalHandlerCalls(self._api("signal-handler"))

    @property
    def price_sync(self) -> PriceSyncCalls:
        return PriceSyncCalls(self._api("price-sync"))

    @property
    def bsn_fill(self) -> BsnFill:
        return BsnFill(self._api("bsn-fill"))

    @property
    def accountability(self) -> Accountability:
        return Accountability(self._api("accountability"))

    def service(self, name: str) -> CommonCalls:
        """What every service has, by the service's name: readiness, dead letters and the access log."""
        if name not in SERVICES:
            raise NotConfigured(f"There is no service {name!r}. Choose from: {', '.join(SERVICES)}.")
        return CommonCalls(self._api(name))

    async def explain(self, position: int) -> Explanation:
        """Who got a signal of the event at this position, and why the others did not."""
        return await explanations.explain(
            position,
            distributor=self.event_distributor.api,
            register=self.subscription_register.api,
            handler=self.signal_handler.api,
        )

    def _api(self, service: str) -> Api:
        if service not in self._apis:
            url = f"{self._url.rstrip('/')}/{service}" if isinstance(self._url, str) else self._url(service)
            self._apis[service] = Api(url, self._token)
        return self._apis[service]
