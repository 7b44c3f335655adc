"""The settings of event-distributor."""

from pydantic import Field

from zorgbus.runtime.settings import CatalogueSettings


class Settings(CatalogueSettings):
    event_retention_days: int = Field(
        30, ge=1, description="How long events are kept, and repeats recognised"
    )
    objections_kept_here: bool = Field(
        False, description="No other system keeps objections, so patients can change theirs on their own page"
    )
    amqp_publishers: dict[str, frozenset[str]] = Field(
        default_factory=dict, description="JSON: the rights of each broker user that names itself in user_id"
    )
    amqp_default_rights: frozenset[str] = Field(
        frozenset({"publish"}), description="JSON: the rights of anybody else who may write to the exchange"
    )
    intake_buffer_megabytes: int = Field(
        32, ge=1, description="Requests that may wait to be stored; past it the answer is 503"
    )
