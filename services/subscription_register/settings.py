"""The settings of subscription-register."""

from pydantic import Field

from zorgbus.runtime.outbound import OutboundSettings
from zorgbus.runtime.settings import CatalogueSettings


class Settings(CatalogueSettings, OutboundSettings):
    expiry_warning_days: int = Field(
        14, ge=1, description="How long before a subscription expires its subscriber is warned"
    )
    comparison_hold_hours: int = Field(
        72,
        ge=1,
        description="How long the result of comparing a subscriber's list with the register is kept, "
        "unless the subscriber confirms it sooner",
    )
    event_retention_days: int = Field(
        30,
        ge=1,
        description="How long the register remembers, for each event, "
        "which subscriptions got a signal and why the others did not",
    )
    removed_retention_days: int = Field(
        90,
        ge=1,
        description="How long a subscription is remembered after it has ended. "
        "Keep it longer than events are kept",
    )
