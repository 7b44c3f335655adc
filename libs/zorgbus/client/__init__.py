"""A typed client for the six services. Start with `Zorgbus`."""

from zorgbus.client.api import Api, ApiError
from zorgbus.client.bus import Zorgbus
from zorgbus.client.credentials import ClientCredentials
from zorgbus.client.environment import NotConfigured
from zorgbus.client.events import Events
from zorgbus.client.signals import Signals, verify_signal, verify_signals
from zorgbus.client.subscriptions import Subscriptions
from zorgbus.contracts.events import CloudEvent
from zorgbus.contracts.signals import Signal
from zorgbus.contracts.subscriptions import Query, Subscription, SubscriptionRequest
from zorgbus.contracts.webhooks import BadSignature

__all__ = [
    "Api",
    "ApiError",
    "BadSignature",
    "ClientCredentials",
    "CloudEvent",
    "Events",
    "NotConfigured",
    "Query",
    "Signal",
    "Signals",
    "Subscription",
    "SubscriptionRequest",
    "Subscriptions",
    "Zorgbus",
    "verify_signal",
    "verify_signals",
]
