"""The service's own settings."""

from typing import Self

from pydantic import Field, SecretStr, model_validator

from price_sync.zindex.client import WebService
from zorgbus.runtime.settings import HttpAddress, ServiceSettings


class Settings(ServiceSettings):
    zindex_url: HttpAddress = Field(
        "https://www.z-index.nl/gsx/v1/prijs", description="The price web service"
    )
    zindex_username: str | None = Field(
        None, description="From Z-Index. Without it, prices come from files only"
    )
    zindex_password: SecretStr | None = Field(None, description="From Z-Index")
    zindex_allow_plain_http: bool = Field(
        False, description="Sends the password unencrypted; for the sandbox"
    )
    zindex_attempts: int = Field(5, ge=1, le=20, description="Attempts per call to the web service")
    zindex_retry_seconds: float = Field(2, ge=0, description="The first pause between attempts; it doubles")
    zindex_timeout_seconds: float = Field(300, gt=0, description="How long the web service may stay silent")
    max_upload_bytes: int = Field(
        4_000_000_000, ge=1, description="The largest release or price list to upload"
    )
    max_unzipped_bytes: int = Field(
        8_000_000_000, ge=1, description="The most that is read of a release or price list, once unzipped"
    )

    @model_validator(mode="after")
    def _usable_credentials(self) -> Self:
        if (self.zindex_username is None) != (self.zindex_password is None):
            raise ValueError("Set both ZORGBUS_ZINDEX_USERNAME and ZORGBUS_ZINDEX_PASSWORD, or neither")
        if self.zindex_url.startswith("http://") and not self.zindex_allow_plain_http:
            raise ValueError(
                "ZORGBUS_ZINDEX_URL: must start with https://, as each call carries the password"
            )
        return self

    def web_service(self) -> WebService | None:
        if self.zindex_username is None or self.zindex_password is None:
            return None
        return WebService(
            self.zindex_url,
            self.zindex_username,
            self.zindex_password.get_secret_value(),
            self.zindex_attempts,
            self.zindex_retry_seconds,
            self.zindex_timeout_seconds,
        )
