"""The settings of signal-handler."""

from typing import Self

from pydantic import Field, SecretStr, field_validator, model_validator

from signal_handler.rules.keyring import Keyring
from zorgbus.runtime.outbound import OutboundSettings


class Settings(OutboundSettings):
    delivery_timeout_seconds: float = Field(10, gt=0, description="How long a receiver may take to answer")
    delivery_lease_seconds: float = Field(
        20,
        description="How long one replica has to send a signal before another may send it. "
        "It must be at least twice ZORGBUS_DELIVERY_TIMEOUT_SECONDS",
    )
    deliveries_in_flight: int = Field(
        1024, ge=1, description="The most requests that one replica has under way, to all receivers together"
    )
    retry_hours: int = Field(
        96,
        ge=72,
        description="How long a signal that fails is tried again. After that its state is exhausted",
    )
    signal_retention_days: int = Field(
        31,
        ge=1,
        description="How long delivered signals are kept. Keep it longer than events are kept, "
        "or replaying an event could make its signals a second time",
    )
    secret_keys: SecretStr | None = Field(
        None,
        description="Random keys of 32 characters or more, separated by commas and not as JSON. The first "
        "one encrypts receivers' signing secrets and credentials in the database, and all of them decrypt. "
        "If unset, those are stored unencrypted",
    )

    @field_validator("secret_keys")
    @classmethod
    def _keys_are_long(cls, keys: SecretStr | None) -> SecretStr | None:
        # Other lists are JSON. Here its brackets and quotes would become part of the keys.
        if any(key.strip("[]\"'") != key for key in _split(keys)):
            raise ValueError("write the keys with commas between them, without brackets or quotes")
        if any(len(key) < 32 for key in _split(keys)):
            raise ValueError("each key must have at least 32 characters")
        return keys

    def keyring(self) -> Keyring:
        return Keyring(_split(self.secret_keys))

    @model_validator(mode="after")
    def _lease_outlasts_the_request(self) -> Self:
        if self.delivery_lease_seconds < 2 * self.delivery_timeout_seconds:
            raise ValueError(
                "ZORGBUS_DELIVERY_LEASE_SECONDS: must be at least twice ZORGBUS_DELIVERY_TIMEOUT_SECONDS, "
                "or two replicas send a slow receiver the same signal"
            )
        return self


def _split(keys: SecretStr | None) -> list[str]:
    return [key.strip() for key in keys.get_secret_value().split(",")] if keys else []
