"""What a deployment has told its logs and telemetry, and what must not be in there."""

import json
import re
from base64 import b64encode

from tests.deploy.deployed import fetch
from tests.deploy.operators import data_folder
from zorgbus_cli.demo import bsn, reports, signals
from zorgbus_sandbox.sbvz.population import sample
from zorgbus_sandbox.zindex.web_service import PASSWORD, USERNAME

_PERSONAL_FIELDS = ("BSN", "Geslachtsnaam", "Voornamen", "Straatnaam", "Geboortedatum")
# The start of any token, signing secret or private key.
_SECRET_SHAPES = [re.compile(shape) for shape in (rb"eyJ[\w-]{10,}\.eyJ", rb"whsec_\w", b"PRIVATE KEY")]
_NUMBER = re.compile(rb"[0-9]+(?:\.[0-9]+)?")


def confidential(deployed):
    values = {signals.PATIENT, reports.RIGHT, reports.MISTYPED, bsn.APPOINTMENT.contact_email}
    values.add(b64encode(f"{USERNAME}:{PASSWORD}".encode()).decode())
    values |= {person[field] for person in sample() for field in _PERSONAL_FIELDS if person.get(field)}
    values |= {row[1] for row in (*bsn.PATIENTS, *bsn.LEFT_TO_REVIEW)}
    for secret in deployed.manifests.of("Secret"):
        values |= {value for key, value in secret["stringData"].items() if key != "username"}
    receivers = json.loads((deployed.files.sample / "receivers.json").read_bytes())
    values |= {receiver["secret"].removeprefix("whsec_") for receiver in receivers.values()}
    # Three letters turn up by chance in the binary ids of spans.
    return {value for value in values if len(value) > 3}


def told(deployed):
    logs = {path.name: path.read_bytes() for path in deployed.files.logs.iterdir()}
    logs["postgres.log"] += b"".join(
        path.read_bytes() for path in data_folder(deployed.postgres).glob("log/*")
    )
    exports = list(deployed.collector.exports)
    pushed = {
        signal: b"\n".join(body for path, body in exports if path == f"/v1/{signal}")
        for signal in ("traces", "metrics")
    }
    scraped = {
        f"{name}/metrics": fetch(f"{pod.url}/metrics")[1].encode() for name, pod in deployed.pods.items()
    }
    return logs | pushed | scraped


def leaks(sources, values):
    """Per source, what it holds of the values or of the usual shapes of secrets."""

    def found_in(text):
        # A number counts only on its own: timestamps and counters have the same digits by chance.
        numbers = {number.decode() for number in set(_NUMBER.findall(text))} & values
        words = {value for value in values if not value.isdecimal() and value.encode() in text}
        return numbers | words | {match.decode() for shape in _SECRET_SHAPES for match in shape.findall(text)}

    return {name: found for name, text in sources.items() if (found := found_in(text))}
