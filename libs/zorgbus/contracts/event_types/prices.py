"""Events about the G-Standaard and insurers' contract prices."""

from datetime import date

from zorgbus.contracts.event_type import Audience, EventType, Kind
from zorgbus.contracts.identifiers import Uzovi
from zorgbus.contracts.model import Model

PRICE_SYNC = "price-sync"

RELEASE_IMPORTED = "nl.zorgbus.release-imported.v1"
PRICES_CHANGED = "nl.zorgbus.prices-changed.v1"
PRICE_SYNC_FAILED = "nl.zorgbus.price-sync-failed.v1"


class ReleaseImported(Model):
    applies_from: date
    articles: int
    link: str


class PricesChanged(Model):
    subject: Uzovi
    added: int
    changed: int
    removed: int
    link: str


class PriceSyncFailed(Model):
    code: str


EVENT_TYPES = (
    EventType(
        type=RELEASE_IMPORTED,
        description="A release of the G-Standaard was imported",
        audience=Audience.ANYONE,
        publishers=(PRICE_SYNC,),
        signal_fields=("appliesFrom", "articles", "link"),
        data=ReleaseImported,
    ),
    EventType(
        type=PRICES_CHANGED,
        description="An insurer's contract prices or reimbursement statuses changed",
        subject=Kind.UZOVI,
        audience=Audience.ANYONE,
        publishers=(PRICE_SYNC,),
        signal_fields=("added", "changed", "removed", "link"),
        data=PricesChanged,
    ),
    EventType(
        type=PRICE_SYNC_FAILED,
        description="The price web service gave no usable list, so the contract prices stay as they were",
        audience=Audience.ANYONE,
        publishers=(PRICE_SYNC,),
        signal_fields=("code",),
        data=PriceSyncFailed,
    ),
)
