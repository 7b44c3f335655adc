"""Tokens as providers write them."""

import json
import time

import pytest
from joserfc import jws, jwt
from joserfc.jwk import ECKey
from pydantic import ValidationError

from zorgbus.contracts.problems import Problem
from zorgbus.runtime.claims import UnusableClaims, is_id_token, principal_of
from zorgbus.runtime.settings import ServiceSettings
from zorgbus.runtime.tokens import Tokens

ALL = "openid operator prices bsn"


def settings(**changes):
    usual = {"database_url": "postgresql://", "amqp_url": "amqp://", "issuer": "http://127.0.0.1:1"}
    return ServiceSettings(**usual | changes)


def sender(claims, **changes):
    return principal_of({"sub": "someone"} | claims, settings(**changes))


@pytest.mark.parametrize(
    ("path", "claims", "scopes"),
    [
        (None, {"scope": "operator", "roles": []}, {"operator"}),
        ("roles", {"scope": ALL}, set()),
        ("roles", {"scope": ALL, "roles": ["prices", "canteen"]}, {"prices"}),
        ("roles", {"scope": "prices", "roles": ["prices", "operator"]}, {"prices"}),
        ("roles", {"scp": "access", "roles": ["bsn"]}, {"bsn"}),
        ("roles", {"scope": "openid profile", "roles": "bsn prices"}, {"bsn", "prices"}),
        ("roles", {"scope": "operator", "client_id": "someone"}, set()),
        ("roles", {"scope": "operator publish", "client_id": "someone", "roles": ["publish"]}, {"publish"}),
        ("roles", {"scope": "publish", "client_id": "a-portal"}, set()),
        ("realm_access.roles", {"scope": ALL, "realm_access": {"roles": ["bsn"]}}, {"bsn"}),
        ("access.zorgbus.api.roles", {"access": {"zorgbus": {}, "zorgbus.api": {"roles": ["bsn"]}}}, {"bsn"}),
        ("https://zorgbus.example/roles", {"https://zorgbus.example/roles": ["bsn"]}, {"bsn"}),
        ("realm_access.roles", {"scope": ALL, "realm_access": "operator"}, set()),
    ],
)
def test_a_persons_rights_come_from_the_claim_about_them(path, claims, scopes):
    assert sender(claims, claim_rights=path).scopes == scopes


def test_only_a_token_that_can_get_no_signals_may_lack_the_claim_for_the_uzi_number():
    assert sender({"scope": "operator"}, claim_sub="uzi").sub == "someone"
    assert sender({"scope": "operator", "uzi": "000000001"}, claim_sub="uzi").sub == "000000001"
    for claims in ({"scope": "operator subscribe"}, {"role": "01.015"}, {"role": "P"}):
        with pytest.raises(UnusableClaims, match="no uzi claim"):
            sender(claims, claim_sub="uzi")


def test_with_a_mapping_only_its_values_give_rights():
    mapping = {"claim_rights": "groups", "rights": {"Apotheek team": ["prices", "bsn"]}}

    assert sender({"groups": ["Apotheek team", "operator"]}, **mapping).scopes == {"prices", "bsn"}
    assert sender({"groups": "Apotheek team"}, **mapping).scopes == {"prices", "bsn"}
    assert (
        sender({"groups": "former admin"}, claim_rights="groups", rights={"admin": ["bsn"]}).scopes == set()
    )


@pytest.mark.parametrize(("client", "scopes"), [("someone", {"publish"}), ("a-portal", set())])
def test_trusting_the_scopes_of_applications_does_not_trust_those_of_people(client, scopes):
    trusting = {"claim_rights": "roles", "trust_application_scopes": True}

    assert sender({"scope": "publish", "client_id": client}, **trusting).scopes == scopes


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"rights": {"a": ["operator"]}}, "needs ZORGBUS_CLAIM_RIGHTS"),
        ({"rights": {"a": ["admin"]}, "claim_rights": "roles"}, "admin is not a scope"),
    ],
)
def test_a_mapping_that_cannot_work_stops_the_start(changes, message):
    with pytest.raises(ValidationError, match=message):
        settings(**changes)


def test_lists_and_numbers_are_read():
    found = sender(
        {"sub": 42, "role": ["offline_access", "01.015"], "organisation": 1, "application": [7, "7"]}
    )

    assert (found.sub, found.role, found.organisation, found.application) == (
        "000000042",
        "01.015",
        "00000001",
        "7",
    )


@pytest.mark.parametrize("claim", ["role", "organisation", "application"])
def test_of_several_values_none_is_chosen_and_only_what_needs_one_is_refused(claim):
    found = sender({"scope": "prices subscribe", claim: ["01.015", "17.000"]})

    found.require("prices")
    for needs_it in (lambda: found.require("subscribe"), lambda: found.claim(claim)):
        with pytest.raises(Problem, match=f"one {claim}; yours has several"):
            needs_it()


@pytest.mark.parametrize(
    ("header", "claims", "expected"),
    [
        ({"typ": "at+jwt"}, {}, False),
        ({}, {"scope": ""}, False),
        ({}, {"scp": "access"}, False),
        ({}, {"azp": "an-application", "roles": []}, False),
        ({}, {"typ": "Bearer", "nonce": "n"}, False),
        ({}, {"typ": "ID", "azp": "console"}, True),
        ({}, {"token_use": "id", "scope": "operator"}, True),
        ({}, {"nonce": "n", "scope": "operator"}, True),
        ({}, {"at_hash": "h", "azp": "console"}, True),
        ({"typ": "JWT"}, {"roles": ["operator"]}, True),
        ({}, {"aud": ["console", "zorgbus"], "azp": "console", "roles": ["operator"]}, True),
        ({}, {"aud": "zorgbus", "azp": "console", "roles": ["operator"]}, False),
        ({}, {"typ": "Refresh", "scope": "operator"}, True),
        ({"typ": "logout+jwt"}, {"scope": "operator"}, True),
        ({"typ": "application/at+jwt"}, {}, False),
    ],
)
def test_an_id_token_is_told_from_an_access_token(header, claims, expected):
    assert is_id_token(header, claims, "scope") is expected


def with_header(issuer, changed_claims=(), **header):
    key = json.loads((issuer.folder / "keys.json").read_bytes())[-1]
    claims = json.loads(jws.extract_compact(issuer.token(scopes=["prices"]).encode()).payload)
    claims.update(changed_claims)
    lenient = jws.JWSRegistry(strict_check_header=False)
    return jwt.encode(
        {"alg": "ES256", "kid": key["kid"]} | header, claims, ECKey.import_key(key), registry=lenient
    )


async def test_a_vendors_header_and_a_certificate_chain_are_no_fault(module_bus):
    token = with_header(module_bus.issuer, **{"pi.atm": "1", "x5c": ["A" * 2000] * 3})

    assert (await Tokens(settings(issuer=module_bus.issuer.url)).principal(token)).scopes == {"prices"}


async def test_a_numeric_sub_and_a_fast_clock_are_no_fault_and_a_token_for_later_is(module_bus):
    tokens, later = Tokens(settings(issuer=module_bus.issuer.url)), int(time.time()) + 60

    assert (
        await tokens.principal(with_header(module_bus.issuer, {"sub": 12345, "iat": later}))
    ).sub == "12345"
    with pytest.raises(Problem, match="not valid"):
        await tokens.principal(with_header(module_bus.issuer, {"nbf": later}))


async def test_a_token_without_the_claim_for_rights_is_logged(module_bus, caplog):
    tokens = Tokens(settings(issuer=module_bus.issuer.url, claim_rights="acess.groups"))

    assert (await tokens.principal(module_bus.issuer.token(scopes=["operator"]))).scopes == set()
    assert "it lacks the claim acess.groups" in caplog.text


async def test_an_id_token_is_refused_and_the_reason_is_logged_once(module_bus, caplog):
    tokens = Tokens(settings(issuer=module_bus.issuer.url))

    for nonce in ("one", "two"):
        with pytest.raises(Problem, match="ID token"):
            await tokens.principal(module_bus.issuer.token(scopes=["operator"], nonce=nonce))

    assert caplog.text.count("A token was refused: This is an ID token") == 1
