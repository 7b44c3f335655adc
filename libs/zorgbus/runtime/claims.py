"""Works out who the sender is, and which rights they have, from the claims of a checked token."""

import re
from collections.abc import Mapping
from typing import Any

from zorgbus.contracts.identifiers import PATIENT_ROLE
from zorgbus.contracts.principal import SCOPES, Principal
from zorgbus.runtime.settings import ServiceSettings

Claims = Mapping[str, Any]

_ROLE_CODE = re.compile(rf"[0-9]{{2}}\.[0-9]{{3}}|{PATIENT_ROLE}")
# Where providers name the token's client: RFC 9068, Keycloak and Entra, Entra's version 1, and Okta.
_CLIENT_CLAIMS = ("client_id", "azp", "appid", "cid")
_FOR_ACCESS = frozenset(("at+jwt", "bearer", "access"))
_NOT_FOR_ACCESS = frozenset(("id", "refresh", "offline", "logout"))


class UnusableClaims(ValueError):
    pass


def is_id_token(header: Claims, claims: Claims, scope_claim: str) -> bool:
    """An ID token tells a client who signed in, and gives no access. Few providers say which a token is.

    A token that says it is for refreshing or signing out gives no access either, and counts as one.
    """
    said = {str(value).lower() for value in (header.get("typ"), claims.get("typ"), claims.get("token_use"))}
    said = {kind.removeprefix("application/") for kind in said}
    if said & _NOT_FOR_ACCESS or any(kind.endswith("+jwt") for kind in said - _FOR_ACCESS):
        return True
    if said & _FOR_ACCESS:
        return False
    if any(name in claims for name in ("nonce", "at_hash", "c_hash")):
        return True
    if any(claim_at(claims, name) is not None for name in (scope_claim, "scope", "scp")):
        return False
    # An ID token is addressed to its own client, and an access token to another party.
    audiences = claims["aud"] if isinstance(claims.get("aud"), list) else [claims.get("aud")]
    return all(claims[name] in audiences for name in _CLIENT_CLAIMS if name in claims)


def claim_at(claims: Claims, path: str) -> Any:
    """A claim by its name, or by a path such as `realm_access.roles`. A name may hold dots itself."""
    if path in claims:
        return claims[path]
    for name, inner in claims.items():
        leads_there = isinstance(inner, dict) and path.startswith(f"{name}.")
        if leads_there and (found := claim_at(inner, path[len(name) + 1 :])) is not None:
            return found
    return None


def principal_of(claims: Claims, settings: ServiceSettings) -> Principal:
    roles = _values(claims, settings.claim_role)
    # A list of roles may also hold the provider's own, such as `offline_access`.
    roles = [role for role in roles if _ROLE_CODE.fullmatch(role)] or roles
    organisations = _values(claims, settings.claim_organisation, digits=8)
    applications = _values(claims, settings.claim_application)
    subs = _values(claims, settings.claim_sub, digits=9 if roles else 0)
    rights = _rights(claims, settings)
    # Objections name a provider by that claim, so whoever can get signals must have it.
    if not (subs or roles or "subscribe" in rights):
        subs = _values(claims, "sub")
    if len(subs) != 1:
        raise UnusableClaims(f"The token has no {settings.claim_sub} claim with one value.")
    named = {"role": roles, "organisation": organisations, "application": applications}
    return Principal(
        sub=subs[0],
        scopes=rights,
        ambiguous=frozenset(name for name, values in named.items() if len(values) > 1),
        token_id="".join(filter(str.isprintable, str(claims.get("jti") or "")))[:128] or None,
        **{name: values[0] if len(values) == 1 else None for name, values in named.items()},
    )


def _rights(claims: Claims, settings: ServiceSettings) -> frozenset[str]:
    """The sender's rights.

    `scope` is only what a client asked for, and many providers grant that to whoever asks. So if a claim for
    rights is set, that claim decides.
    """
    asked = _words(claim_at(claims, settings.claim_scope))
    if settings.claim_rights is None:
        return asked
    stated = claim_at(claims, settings.claim_rights)
    held = _words(stated)
    if settings.rights:
        # A single group may come as a plain string, and its name may hold spaces.
        names = [stated] if isinstance(stated, str) else held
        held = frozenset(scope for name in names for scope in settings.rights.get(name, ()))
    # In an application's own token (RFC 9068), no person is behind the client.
    is_application = any(claims[name] == claims.get("sub") for name in _CLIENT_CLAIMS if name in claims)
    if is_application and settings.trust_application_scopes:
        return asked | held
    # A client that asked for part of a person's rights gets no more than that part.
    return held & asked if asked & SCOPES else held


def _words(value: object) -> frozenset[str]:
    if isinstance(value, list):
        return frozenset(map(str, value))
    return frozenset(value.split() if isinstance(value, str) else ())


def _values(claims: Claims, path: str, digits: int = 0) -> list[str]:
    """The claim's values as text. A number gets leading zeros, up to `digits`."""
    found = claim_at(claims, path)
    values = []
    for value in found if isinstance(found, list) else [found]:
        if type(value) is int and value >= 0:
            value = str(value).zfill(digits)
        if value is not None and not (isinstance(value, str) and value.isprintable()):
            raise UnusableClaims(f"The token's {path} claim must be a string.")
        if value and value not in values:
            values.append(value)
    return values
