"""The settings of subscription-register."""

from pydantic import Field

from zorgbus.runtime.outbound import OutboundSettings
from zorgbus.runtime.settings import CatalogueSettings


class Settings(CatalogueSettings, OutboundSettings):
    expiry_warning_days: int = Field(14, ge=1, description="How long before its end a subscriber is warned")
    comparison_hold_hours: int = Field(72, ge=1, description="How long an unconfirmed comparison is held")
    event_retention_days: int = Field(
        30, ge=1, description="How long the verdicts that explain events are kept"
    )
    removed_retention_days: int = Field(
        90, ge=1, description="How long a removed subscription is remembered; longer than events are kept"
    )
