"""The settings of event-distributor."""

from pydantic import Field

from zorgbus.runtime.settings import CatalogueSettings


class Settings(CatalogueSettings):
    event_retention_days: int = Field(
        30,
        ge=1,
        description="How long events stay in the event log. "
        "An event that is sent again is recognised for as long",
    )
    objections_kept_here: bool = Field(
        False,
        description="Lets patients change their objection on their own page. "
        "Set it only if no other system keeps their objections",
    )
    amqp_publishers: dict[str, frozenset[str]] = Field(
        default_factory=dict,
        description="A JSON object with the rights of each broker user. "
        "They hold for a message that names that user in its user_id",
    )
    amqp_default_rights: frozenset[str] = Field(
        frozenset({"publish"}),
        description="A JSON list of the rights that any other AMQP message is published with",
    )
    intake_buffer_megabytes: int = Field(
        32,
        ge=1,
        description="How much of the published events may wait in memory to be stored. Beyond it, "
        "a publisher gets 503 and must try again",
    )
