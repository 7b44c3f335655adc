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
        description="The postgresql:// URL of the service's own database"
    )
    database_pool_size: int = Field(
        10, ge=2, description="The most database connections that one replica opens"
    )
    database_statement_cache: int = Field(
        256,
        ge=0,
        description="How many prepared statements each connection keeps. Behind a pooler it keeps none",
    )
    database_timeout_seconds: float = Field(
        30, gt=0, description="How long the database may take to answer before it counts as down"
    )


class ServiceSettings(DatabaseSettings):
    amqp_url: Annotated[SecretStr, _scheme("amqp", "amqps")] = Field(
        description="The amqp:// or amqps:// URL of RabbitMQ, with the service's own user"
    )
    amqp_heartbeat_seconds: int = Field(
        5,
        ge=1,
        description="The time between heartbeats. After three without a word from the broker, "
        "the service connects again",
    )

    host: str = Field("127.0.0.1", description="The address to listen on")
    port: int = Field(8000, ge=0, le=65535, description="The port to listen on")
    root_path: str = Field(
        "",
        pattern=r"^(/[\w.-]+)*$",
        description="The prefix under which a gateway serves this service, such as /price-sync",
    )
    service_urls: dict[str, HttpAddress] = Field(
        default_factory=dict,
        description="A JSON object with the URL at which clients and browsers reach each service. "
        "Links and the console use it",
    )
    gateway_networks: list[IPvAnyNetwork] = Field(
        default_factory=list,
        description="A JSON list of your gateway's networks. For a request from there, "
        "the access log takes the caller's address from X-Forwarded-For",
    )

    issuer: HttpAddress = Field(
        description="The identity provider that issues tokens, exactly as their iss claim names it"
    )
    jwks_url: HttpAddress | None = Field(
        None, description="Where the issuer publishes its keys. If unset, OpenID Connect discovery finds them"
    )
    audience: str = Field("zorgbus", description="The value that a token must have in its aud claim")
    claim_sub: str = Field(
        "sub", description="The claim that holds a care provider's UZI number or a patient's BSN"
    )
    claim_role: str = Field("role", description="The claim that holds the UZI role code, or P for a patient")
    claim_organisation: str = Field(
        "organisation", description="The claim that holds the organisation's number, its URA"
    )
    claim_application: str = Field("application", description="The claim that holds the application's id")
    claim_scope: str = Field("scope", description="The claim that holds the scopes that the client asked for")
    claim_rights: str | None = Field(
        None,
        description="The claim that holds the caller's rights, such as roles. Always set it: if unset, "
        "a caller has whatever scopes the issuer granted",
    )
    rights: dict[str, frozenset[str]] = Field(
        default_factory=dict,
        description="A JSON object that gives the scopes for each value of the claim in "
        "ZORGBUS_CLAIM_RIGHTS. If unset, the values must be scopes themselves",
    )
    trust_application_scopes: bool = Field(
        False,
        description="Also gives an application the scopes in its own token. "
        "Set it only if the issuer limits which scopes each client can get",
    )

    session_secret: SecretStr | None = Field(
        None,
        min_length=32,
        description="The secret that encrypts the console's cookies, the same for all services. If unset, "
        "nobody can sign in",
    )
    oidc_client_id: str = Field("zorgbus-console", description="The console's client id at the issuer")
    oidc_client_secret: SecretStr | None = Field(
        None, description="That client's secret. Leave it unset for a public client"
    )
    oidc_scope: str = Field(
        "openid profile operator prices bsn accountability",
        description="The scopes that the console asks for. Add audit, receiver and subscribe for the pages "
        "of auditors, vendors and patients",
    )
    oidc_resource: str | None = Field(
        None, description="The resource parameter of a sign-in, if the issuer needs it to give a JWT"
    )
    oidc_audience: str | None = Field(
        None, description="The audience parameter of a sign-in, if the issuer needs it to give a JWT"
    )
    oidc_prompt: str | None = Field(
        None,
        description="The prompt parameter of a sign-in. "
        "Some issuers give a refresh token only if it is consent",
    )
    session_hours: float = Field(
        12, gt=0, description="How long after a sign-in the console keeps renewing its access token"
    )
    sample_files_url: HttpAddress | None = Field(
        None,
        description="Where the sandbox serves the sample files that the console offers with an upload. "
        "For trials only",
    )

    access_log_retention_days: int = Field(
        FIVE_YEARS_IN_DAYS, ge=1, le=36_500, description="How long a line of the access log is kept at least"
    )
    access_log_seal_seconds: float = Field(
        15,
        ge=1,
        description="How often new lines of the access log are sealed, after which a change to them shows",
    )

    log_level: str = Field(
        "INFO",
        pattern="^(DEBUG|INFO|WARNING|ERROR)$",
        description="The lowest level that is logged: DEBUG, INFO, WARNING or ERROR",
    )
    keep_alive_seconds: int = Field(
        75,
        ge=1,
        description="How long an idle connection stays open. Keep it above the gateway's own limit, "
        "or the gateway may send a request over a connection that was just closed",
    )
    drain_seconds: float = Field(
        20,
        gt=0,
        description="How long the service may take after SIGTERM to finish the work that it has begun",
    )
    job_lease_seconds: float = Field(
        30,
        ge=1,
        description="How long a replica that runs a job may be silent before another takes the job over",
    )
    job_concurrency: int = Field(
        4,
        ge=1,
        description="How many jobs, such as imports, one replica runs at a time. "
        "One organisation gets at most half of them",
    )

    @model_validator(mode="after")
    def _rights_are_usable(self) -> Self:
        if self.rights and not self.claim_rights:
            raise ValueError("ZORGBUS_RIGHTS: needs ZORGBUS_CLAIM_RIGHTS, which names the claim that it maps")
        given = {scope for scopes in self.rights.values() for scope in scopes}
        # A catalogue's own event types may have rights of their own, which start with `publish`.
        if unknown := sorted(scope for scope in given - SCOPES if not scope.startswith("publish")):
            raise ValueError(
                f"ZORGBUS_RIGHTS: {unknown[0]} is not a scope; choose from {', '.join(sorted(SCOPES))}"
            )
        return self


class CatalogueSettings(ServiceSettings):
    catalogue_file: Path | None = Field(
        None,
        description="A TOML file that adds your own event types and handlers. "
        "Give event-distributor and subscription-register the same one",
    )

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
