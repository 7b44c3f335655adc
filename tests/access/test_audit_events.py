"""Lines as AuditEvents, held against IHE's BALP profiles; and that the checker can tell."""

import json
from base64 import b64decode
from datetime import UTC, datetime

import pytest

from tests.fhir.profiles import Profiles
from tests.fhir.test_checker import broken
from zorgbus.contracts.access import AccessLine, Action
from zorgbus.contracts.fhir.audit import BALP, as_bundle, audit_event

MOMENT = datetime(2026, 12, 1, 9, 30, tzinfo=UTC)
PHARMACIST = {"user": "000000042", "role": "17.000", "organisation": "00000001", "application": "90000001"}
ACTORS = {
    "a person": PHARMACIST | {"address": "192.0.2.10", "token_id": "a b"},
    "a system": {"user": "lab-system"},
    "a patient": {"user": "999990007", "role": "P", "organisation": "portal"},
    "zorgbus for a person": PHARMACIST | {"by_process": True, "address": "apotheek.example"},
    "zorgbus for a system": {"user": "lab-system", "by_process": True},
    "zorgbus": {"by_process": True},
}
PROFILES = {
    "create": "PatientCreate",
    "read": "PatientRead",
    "search": "PatientQuery",
    "update": "PatientUpdate",
    "delete": "PatientDelete",
    "disclose": "PrivacyDisclosure.Source",
}


@pytest.fixture(scope="module")
def profiles(reference_data):
    return Profiles(reference_data / "fhir")


def line(action, **fields):
    usual = {"service": "subscription-register", "id": 7, "at": MOMENT, "kind": "subscription"}
    return AccessLine(**usual | {"action": action, "subject": "999990007", "object": "5f0c"} | fields)


@pytest.mark.parametrize("action", Action)
def test_whoever_acts_a_line_about_a_patient_fits_its_profile(profiles, action):
    for actor in ACTORS.values():
        event = audit_event(line(action, **actor, data_type="722933", details={"a": 1}))

        assert event["meta"]["profile"] == [BALP + PROFILES[action]]
        assert profiles.faults(event, *event["meta"]["profile"]) == []
        assert [agent["requestor"] for agent in event["agent"]].count(True) == 1


def test_a_change_of_settings_fits_the_profile_without_a_patient(profiles):
    event = audit_event(line("update", kind="authorisation", subject=None, user="an-operator"))

    assert event["meta"]["profile"] == [f"{BALP}Update"]
    assert profiles.faults(event, f"{BALP}Update") == []


def test_a_refusal_has_outcome_4_and_claims_a_profile_only_where_one_allows_that(profiles):
    refused = audit_event(line("create", refusal="5al", **PHARMACIST))
    withheld = audit_event(line("disclose", refusal="patient-objects", by_process=True, **PHARMACIST))

    assert (refused["outcome"], refused["outcomeDesc"], "meta" in refused) == ("4", "5al", False)
    assert profiles.faults(refused) == []
    assert withheld["outcome"] == "4"
    assert profiles.faults(withheld, *withheld["meta"]["profile"]) == []


def test_the_fields_stand_where_the_format_puts_them():
    event = audit_event(line("create", **ACTORS["a person"], profile=1041, authorisations=3))
    client, _, user = event["agent"]
    patient, _ = event["entity"]

    assert (event["action"], event["recorded"], event["outcome"]) == ("C", "2026-12-01T09:30:00Z", "0")
    assert client["who"]["identifier"]["value"] == "90000001"
    assert client["network"] == {"address": "192.0.2.10", "type": "2"}
    assert user["who"]["identifier"]["value"] == "000000042"
    assert user["who"]["identifier"]["assigner"]["identifier"]["value"] == "00000001"
    assert user["role"][0]["coding"][0]["code"] == "17.000"
    assert {"urn:zorgbus:policy:authorisations:3", "urn:ietf:params:oauth:jti:a%20b"} < set(user["policy"])
    assert patient["what"]["identifier"]["value"] == "999990007"
    assert {detail["type"]: detail["valueString"] for detail in patient["detail"]} == {
        "controles": "TFTF",
        "toestemmingsprofiel": "objections:1041",
        "behandelrelatieprotocol": "geen protocol",
    }


@pytest.mark.parametrize(("actor", "responsible"), [("zorgbus for a person", 1), ("zorgbus for a system", 0)])
def test_only_a_person_is_named_as_responsible(actor, responsible):
    agents = audit_event(line("disclose", **ACTORS[actor]))["agent"]

    assert [agent["type"]["coding"][0]["code"] for agent in agents].count("RESP") == responsible


def test_a_search_of_the_log_is_audit_log_used_with_its_query():
    event = audit_event(line("search", kind="access-log", object=None, details={"user": "u"}, user="auditor"))

    assert event["type"]["code"] == "110101"
    assert json.loads(b64decode(event["entity"][1]["query"])) == {"subject": "999990007", "user": "u"}


@pytest.mark.parametrize("count", [0, 1, 250])
async def test_a_bundle_of_any_size_is_one_document(count):
    async def lines():
        for id_ in range(count):
            yield line("read", id=id_)

    bundle = json.loads(b"".join([piece async for piece in as_bundle(lines(), MOMENT)]))

    assert bundle.get("entry") != []
    assert len({entry["fullUrl"] for entry in bundle.get("entry", ())}) == count


def test_the_checker_passes_the_examples_of_ihe(profiles, reference_data):
    files = (reference_data / "fhir/balp-1.1.4").rglob("AuditEvent-*.json")
    examples = [json.loads(file.read_bytes()) for file in files]

    assert [profiles.faults(one, *one["meta"]["profile"]) for one in examples] == [[]] * 29


@pytest.mark.parametrize(
    ("action", "path", "value", "fault"),
    [
        ("create", "outcome", "4", "outcome: must be 0"),
        ("create", "entity.0", 2, "entity:patient: 2"),
        ("create", "entity.1.role.code", "24", "not in"),
        ("read", "agent.0.type.coding.0.code", "110153", "agent:client: 0"),
        ("read", "agent.2.requestor", False, "must be True"),
        ("update", "subtype.0.code", "create", "subtype:anyUpdate: 0"),
        ("delete", "agent.0.network", None, "network: 0"),
        ("search", "entity.1.query", None, "query: 0"),
        ("disclose", "source.observer.display", "another", "val-audit-source"),
    ],
)
def test_the_checker_notices(profiles, action, path, value, fault):
    event = broken(audit_event(line(action, **PHARMACIST)), path, value)

    assert fault in str(profiles.faults(event, BALP + PROFILES[action]))
