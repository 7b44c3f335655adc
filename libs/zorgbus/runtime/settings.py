"""Settings come from ZORGBUS_* variables, and a wrong one stops the start with its name."""

from pathlib import Path
from typing import Annotated, Self, TypeVar

from pydantic import (
    AfterValidator,
    Field,
    IPvAnyNetwork,
    SecretStr,
    StringConstraints,
    ValidationError,
    model_validator,
)
from pydantic_settings import BaseSettings, SettingsConfigDict
from pydantic_settings import SettingsError as UnreadableVariable

from zorgbus.contracts.catalogue import Catalogue, CatalogueError
from zorgbus.contracts.principal import SCOPES

PREFIX = "ZORGBUS_"
FIVE_YEARS_IN_DAYS = 1827


class SettingsError(Exception):
    pass


def _scheme(*schemes: str) -> AfterValidator:
    def check(url: SecretStr) -> SecretStr:
        if url.get_secret_value().partition("://")[0] not in schemes:
            raise ValueError(f"must start with {schemes[0]}://")
        return url

    return AfterValidator(check)


HttpAddress = Annotated[str, StringConstraints(pattern=r"^https?://[^\s/]+\S*$")]


class DatabaseSettings(BaseSettings):
    """All that `zorgbus migrate` needs."""

    model_config = SettingsConfigDict(
        env_prefix=PREFIX, env_ignore_empty=True, hide_input_in_errors=True, frozen=True
    )

    database_url: Annotated[SecretStr, _scheme("postgresql", "postgres")] = Field(
        description="The service's own PostgreSQL database"
    )
    database_pool_size: int = Field(10, ge=2, description="Most connections per replica")
    database_statement_cache: int = Field(
        256, ge=0, description="Prepared statements kept per connection. Behind a pooler none are"
    )
    database_timeout_seconds: float = Field(
        30, gt=0, description="After this a silent database counts as down"
    )


class ServiceSettings(DatabaseSettings):
    amqp_url: Annotated[SecretStr, _scheme("amqp", "amqps")] = Field(
        description="RabbitMQ, with the service's own user"
    )
    amqp_heartbeat_seconds: int = Field(
        5, ge=1, description="A broker silent for three of these is redialled"
    )

    host: str = Field("127.0.0.1", description="The address to listen on")
    port: int = Field(8000, ge=0, le=65535, description="The port to listen on")
    root_path: str = Field("", pattern=r"^(/[\w.-]+)*$", description="The path prefix at a gateway")
    service_urls: dict[str, HttpAddress] = Field(
        default_factory=dict, description="JSON: where clients reach each service, for links"
    )
    gateway_networks: list[IPvAnyNetwork] = Field(
        default_factory=list,
        description="JSON: the gateways whose X-Forwarded-For names the caller, for the access log",
    )

    issuer: HttpAddress = Field(description="The issuer of tokens, exactly as in their iss claim")
    jwks_url: HttpAddress | None = Field(None, description="The issuer's keys; found by discovery when unset")
    audience: str = Field("zorgbus", description="The aud claim that a token must have")
    claim_sub: str = Field("sub", description="The claim with the UZI number or BSN")
    claim_role: str = Field("role", description="The claim with the role code")
    claim_organisation: str = Field("organisation", description="The claim with the URA")
    claim_application: str = Field("application", description="The claim with the application id")
    claim_scope: str = Field("scope", description="The claim with the scopes")
    claim_rights: str | None = Field(
        None, description="The claim with the sender's rights, such as roles. Unset, the scopes are trusted"
    )
    rights: dict[str, frozenset[str]] = Field(
        default_factory=dict,
        description="JSON: the scopes that each value of that claim gives. Unset, its values are the scopes",
    )
    trust_application_scopes: bool = Field(
        False, description="Also gives an application its token's scopes; for an issuer that limits those"
    )

    session_secret: SecretStr | None = Field(
        None,
        min_length=32,
        description="Encrypts the console's cookies; the same for all services. Unset, nobody can sign in",
    )
    oidc_client_id: str = Field("zorgbus-console", description="The console's client id at the issuer")
    oidc_client_secret: SecretStr | None = Field(None, description="Its secret; unset for a public client")
    oidc_scope: str = Field(
        "openid profile operator prices bsn accountability",
        description="The scopes that the console asks for. Add audit, receiver and subscribe for the pages "
        "of auditors, vendors and patients",
    )
    oidc_resource: str | None = Field(
        None, description="The resource parameter, for an issuer that needs one"
    )
    oidc_audience: str | None = Field(
        None, description="The audience parameter, for an issuer that needs one"
    )
    oidc_prompt: str | None = Field(
        None, description="The prompt parameter; some issuers give a refresh token only with consent"
    )
    session_hours: float = Field(12, gt=0, description="How long after sign-in a session can be refreshed")
    sample_files_url: HttpAddress | None = Field(
        None, description="Where the sandbox has files for the console's uploads; for trials only"
    )

    access_log_retention_days: int = Field(
        FIVE_YEARS_IN_DAYS, ge=1, le=36_500, description="How long a line of the access log is kept at least"
    )
    access_log_seal_seconds: float = Field(15, ge=1, description="How often new lines are sealed")

    log_level: str = Field(
        "INFO", pattern="^(DEBUG|INFO|WARNING|ERROR)$", description="The lowest level logged"
    )
    keep_alive_seconds: int = Field(
        75,
        ge=1,
        description="How long an idle connection stays open. Keep it above the gateway's own limit, "
        "or the gateway may send a request over a connection that was just closed",
    )
    drain_seconds: float = Field(20, gt=0, description="How long work in hand may take after SIGTERM")
    job_lease_seconds: float = Field(
        30, ge=1, description="After this silence another replica takes a job over"
    )
    job_concurrency: int = Field(
        4, ge=1, description="Jobs that one replica runs at a time; one organisation gets half at most"
    )

    @model_validator(mode="after")
    def _rights_are_usable(self) -> Self:
        if self.rights and not self.claim_rights:
            raise ValueError("ZORGBUS_RIGHTS: needs ZORGBUS_CLAIM_RIGHTS, which names the claim that it maps")
        given = {scope for scopes in self.rights.values() for scope in scopes}
        # A catalogue's own event types may have rights of their own, which start with `publish`.
        if unknown := sorted(scope for scope in given - SCOPES if not scope.startswith("publish")):
            raise ValueError(
                f"ZORGBUS_RIGHTS: {unknown[0]} is no scope; choose from {', '.join(sorted(SCOPES))}"
            )
        return self


class CatalogueSettings(ServiceSettings):
    catalogue_file: Path | None = Field(None, description="A TOML file that adds event types and handlers")

    def catalogue(self) -> Catalogue:
        try:
            return Catalogue.load(self.catalogue_file)
        except CatalogueError as error:
            raise SettingsError(f"{PREFIX}CATALOGUE_FILE: {error}") from None


S = TypeVar("S", bound=DatabaseSettings)


def from_environment(settings: type[S]) -> S:
    try:
        return settings()
    except ValidationError as error:
        faults = []
        for fault in error.errors():
            message = (
                "must be set" if fault["type"] == "missing" else fault["msg"].removeprefix("Value error, ")
            )
            faults.append(f"{PREFIX}{str(fault['loc'][0]).upper()}: {message}" if fault["loc"] else message)
        raise SettingsError("\n".join(faults)) from None
    except UnreadableVariable as error:
        name = str(error).split('"')[1]
        raise SettingsError(f"{PREFIX}{name.upper()}: must be JSON") from None
