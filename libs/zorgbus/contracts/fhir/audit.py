"""A line of the access log as an R4 AuditEvent, in the shapes of IHE's Basic Audit Log Patterns (BALP)."""

from base64 import b64encode
from collections.abc import AsyncIterable, AsyncIterator
from datetime import datetime
from ipaddress import ip_address
from typing import Any, NamedTuple
from urllib.parse import quote
from uuid import NAMESPACE_URL, uuid5

import orjson

from zorgbus.contracts.access import AccessLine, Action, Kind
from zorgbus.contracts.fhir import Resource, instant
from zorgbus.contracts.identifiers import PATIENT_ROLE

BALP = "https://profiles.ihe.net/ITI/BALP/StructureDefinition/IHE.BasicAudit."
NO_PROTOCOL = "geen protocol"
UNKNOWN_ROLE = "rol onbekend"

_DCM = "http://dicom.nema.org/resources/ontology/DCM"
_REST = "http://hl7.org/fhir/restful-interaction"
_HL7 = "http://terminology.hl7.org/CodeSystem/"
_NL = "http://fhir.nl/fhir/NamingSystem/"
_ENTRIES_PER_PIECE = 100


def _code(system: str, code: str) -> Resource:
    return {"system": system, "code": code}


_SOURCE, _DESTINATION, _APPLICATION = _code(_DCM, "110153"), _code(_DCM, "110152"), _code(_DCM, "110150")
_CUSTODIAN = _code(f"{_HL7}provenance-participant-type", "custodian")


class _Pattern(NamedTuple):
    profile: str
    action: str
    subtype: Resource
    # The types of the agents: the other party, zorgbus, and the user.
    party: Resource
    service: Resource
    user: str


_PATTERNS = {
    Action.CREATE: _Pattern("Create", "C", _code(_REST, "create"), _SOURCE, _DESTINATION, "AUT"),
    Action.READ: _Pattern("Read", "R", _code(_REST, "read"), _DESTINATION, _SOURCE, "IRCP"),
    Action.SEARCH: _Pattern("Query", "E", _code(_REST, "search"), _SOURCE, _DESTINATION, "IRCP"),
    Action.UPDATE: _Pattern("Update", "U", _code(_REST, "update"), _SOURCE, _DESTINATION, "AUT"),
    Action.DELETE: _Pattern("Delete", "D", _code(_REST, "delete"), _APPLICATION, _CUSTODIAN, "AUT"),
    Action.DISCLOSE: _Pattern(
        "Source", "R", _code(f"{_HL7}iso-21089-lifecycle", "disclose"), _DESTINATION, _SOURCE, "IRCP"
    ),
}


def audit_event(line: AccessLine) -> Resource:
    pattern, profile = _PATTERNS[line.action], _profile(line)
    return _without_empty(
        resourceType="AuditEvent",
        id=f"{line.service}-{line.id}",
        meta={"profile": [BALP + profile]} if profile else None,
        type=_type(line),
        subtype=[pattern.subtype],
        action=pattern.action,
        recorded=instant(line.at),
        outcome="4" if line.refusal else "0",
        outcomeDesc=line.refusal,
        agent=[_party(line, pattern), _service(line, pattern), *_user(line, pattern)],
        source={"observer": {"display": line.service}},
        entity=[*_patient(line), _object(line)],
    )


async def as_bundle(lines: AsyncIterable[AccessLine], moment: datetime) -> AsyncIterator[bytes]:
    """One Bundle as JSON, in pieces, so that its size does not matter."""
    head = {"resourceType": "Bundle", "type": "collection", "timestamp": instant(moment)}
    # FHIR has no empty lists, so `entry` opens with its first item.
    piece, separator = [orjson.dumps(head)[:-1]], b',"entry":[\n'
    async for line in lines:
        name = uuid5(NAMESPACE_URL, f"urn:zorgbus:{line.service}:{line.id}:{line.at.timestamp()}")
        piece.append(separator + orjson.dumps({"fullUrl": name.urn, "resource": audit_event(line)}))
        separator = b",\n"
        if len(piece) >= _ENTRIES_PER_PIECE:
            yield b"".join(piece)
            piece = []
    yield b"".join(piece) + (b"\n]}\n" if separator == b",\n" else b"}\n")


def _profile(line: AccessLine) -> str | None:
    """BALP has no profile for a refused request, for the use of the log, or for a list that leaves."""
    if line.action is Action.DISCLOSE:
        return "PrivacyDisclosure.Source" if line.subject else None
    if line.refusal or line.kind is Kind.ACCESS_LOG:
        return None
    return ("Patient" if line.subject else "") + _PATTERNS[line.action].profile


def _type(line: AccessLine) -> Resource:
    if line.kind is Kind.ACCESS_LOG:
        return _code(_DCM, "110101")
    return (
        _code(_DCM, "110106") if line.action is Action.DISCLOSE else _code(f"{_HL7}audit-event-type", "rest")
    )


def _party(line: AccessLine, pattern: _Pattern) -> Resource:
    """The client that asked, or the recipient of what left."""
    who: Resource = {"display": line.address or ("zorgbus" if line.by_process else "unknown")}
    if line.application:
        who = {"identifier": {"system": f"{_NL}aorta-app-id", "value": line.application}}
    return {
        "type": {"coding": [pattern.party]},
        "who": who,
        "requestor": False,
        "network": _network(line.address),
    }


def _service(line: AccessLine, pattern: _Pattern) -> Resource:
    return _without_empty(
        type={"coding": [pattern.service]},
        who={"display": line.service},
        requestor=line.by_process,
        policy=None if line.user else _policies(line),
        network=_network(line.service),
    )


def _user(line: AccessLine, pattern: _Pattern) -> list[Resource]:
    """When zorgbus acts by itself, the user is the one who is responsible, and not the one who asked."""
    if not line.user:
        return []
    system = {None: "urn:zorgbus:token-subject", PATIENT_ROLE: f"{_NL}bsn"}.get(
        line.role, f"{_NL}uzi-nr-pers"
    )
    assigner = line.organisation and {"identifier": {"system": f"{_NL}ura", "value": line.organisation}}
    role = {"coding": [_code(f"{_NL}uzi-rolcode", line.role)]} if line.role else {"text": UNKNOWN_ROLE}
    # A system's token names no person, and none is made up.
    type_ = ("RESP" if line.role else "BEN") if line.by_process else pattern.user
    agent = {
        "type": {"coding": [_code(f"{_HL7}v3-ParticipationType", type_)]},
        "role": [{"text": "patiënt"} if line.role == PATIENT_ROLE else role],
        "who": {"identifier": _without_empty(system=system, value=line.user, assigner=assigner)},
        "requestor": not line.by_process,
        "policy": _policies(line),
    }
    return [agent]


def _policies(line: AccessLine) -> list[str]:
    policies = [] if line.by_process else ["urn:zorgbus:policy:scopes:1"]
    if line.authorisations is not None:
        policies.append(f"urn:zorgbus:policy:authorisations:{line.authorisations}")
    if line.token_id:
        policies.append(f"urn:ietf:params:oauth:jti:{quote(line.token_id)}")
    return policies or ["urn:zorgbus:policy:geen-protocol"]


def _patient(line: AccessLine) -> list[Resource]:
    if not line.subject:
        return []
    profile = NO_PROTOCOL if line.profile is None else f"objections:{line.profile}"
    entity = {
        "type": _code(f"{_HL7}audit-entity-type", "1"),
        "role": _code(f"{_HL7}object-role", "1"),
        "what": {"type": "Patient", "identifier": {"system": f"{_NL}bsn", "value": line.subject}},
        "detail": _details(
            controles=_checks(line), toestemmingsprofiel=profile, behandelrelatieprotocol=NO_PROTOCOL
        ),
    }
    return [entity]


def _checks(line: AccessLine) -> str:
    """Which checks were made: authorisation, treatment relation, consent, and the emergency button."""
    made = (not line.by_process or line.authorisations is not None, False, line.profile is not None, False)
    return "".join("T" if check else "F" for check in made)


def _object(line: AccessLine) -> Resource:
    entity = {"type": _code(f"{_HL7}audit-entity-type", "2"), "name": line.kind.value}
    if line.action is Action.SEARCH:
        query = _without_empty(subject=line.subject, object=line.object) | (line.details or {})
        return {
            "type": entity["type"],
            "role": _code(f"{_HL7}object-role", "24"),
            "description": line.kind.value,
            "query": b64encode(orjson.dumps(query)).decode(),
        }
    is_whole = line.kind in (Kind.PATIENT_LIST, Kind.REPORT, Kind.DISPENSING_FILE)
    details = _details(
        controles=None if line.subject else _checks(line),
        gegevenssoort=line.data_type,
        details=orjson.dumps(line.details).decode() if line.details else None,
    )
    return entity | _without_empty(
        role=_code(f"{_HL7}object-role", "3" if is_whole else "4"),
        what={"identifier": {"system": f"urn:zorgbus:{line.kind}", "value": line.object or "all"}},
        detail=details,
    )


def _network(address: str | None) -> Resource:
    try:
        ip_address(address or "")
    except ValueError:
        return {"address": address or "unknown", "type": "1"}
    return {"address": address, "type": "2"}


def _details(**values: str | None) -> list[Resource]:
    return [{"type": name, "valueString": value} for name, value in values.items() if value]


def _without_empty(**elements: Any) -> Resource:
    return {name: value for name, value in elements.items() if value not in (None, "", [])}
