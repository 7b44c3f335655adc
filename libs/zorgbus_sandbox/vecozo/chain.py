"""The seven flows of section 4.1, and the mailbox. Both outlive a restart."""

import hashlib
import json
import time
from pathlib import Path
from typing import Any, Literal
from uuid import uuid4

from pydantic import Field

from zorgbus.contracts.model import StrictModel
from zorgbus_sandbox.files import write_private
from zorgbus_sandbox.vecozo import judging

Json = dict[str, Any]

_VECOZO, _DJI = {"rol": "Routeerder", "code": "VECOZO"}, {"rol": "Zorgverzekeraar", "code": "9992"}


class Behaviour(StrictModel):
    """How the chain treats the messages that come next."""

    outage: bool = Field(False, description="Every call is answered with 503")
    lose_answers: bool = Field(False, description="A message is taken, and the connection is then cut")
    answer_delay_seconds: float = Field(0, ge=0, le=600, description="Between taking a message and saying so")
    status_delay_seconds: float = Field(0, ge=0, description="Until a message shows among the statuses")
    return_delay_seconds: float = Field(0, ge=0, description="Until DJI's return is in the mailbox")
    corrupt_downloads: bool = False
    force: Literal["unknown-sender", "xsd", "header", "total", "undeliverable", "broken-return"] | None = None


class Chain:
    def __init__(self, folder: Path) -> None:
        self.behaviour = Behaviour()
        self._folder = folder
        self._state = folder / "state.json"
        stored = json.loads(self._state.read_bytes()) if self._state.exists() else {}
        self.ledger: list[Json] = stored.get("ledger", [])
        self._mailbox: dict[str, Json] = stored.get("mailbox", {})
        if not stored:
            self._post(b"<Declaratie/>", "GDS802", _VECOZO, {"conversatieId": str(uuid4())}, [])
            self._save()

    def receive(self, metadata: Json, payload: bytes) -> None:
        """It takes a repeated message too, so that the ledger shows a sender who repeats itself."""
        entry = {
            "traceerId": metadata["referentiegegevens"]["traceerId"],
            "sender": metadata["routeringgegevens"]["afzender"],
            "sha256": hashlib.sha256(payload).hexdigest(),
            "knownFrom": time.time() + self.behaviour.status_delay_seconds,
        }
        flows, status, remark = self._route(metadata, payload)
        remarks = [{"code": remark[0], "omschrijving": remark[1]}] if remark else []
        statuses = [
            {"berichtstatus": "Ontvangen", "meldingen": []},
            {"berichtstatus": status, "meldingen": remarks},
        ]
        self.ledger.append(entry | {"flows": flows, "statuses": statuses})
        self._save()

    def statuses(self, trace_id: str) -> list[Json]:
        known = (
            each for each in self.ledger if each["traceerId"] == trace_id and each["knownFrom"] <= time.time()
        )
        return [status for entry in known for status in entry["statuses"]]

    def waiting(self) -> list[Json]:
        return [mail["metadata"] for mail in self._mailbox.values() if mail["dueAt"] <= time.time()]

    def payload(self, trace_id: str) -> bytes | None:
        if trace_id not in self._mailbox:
            return None
        content = (self._folder / trace_id).read_bytes()
        return content.replace(b"0", b"1", 1) if self.behaviour.corrupt_downloads else content

    def acknowledge(self, trace_id: str) -> bool:
        if self._mailbox.pop(trace_id, None) is None:
            return False
        self._save()
        (self._folder / trace_id).unlink()
        return True

    def release(self) -> None:
        """Lets the late returns arrive now."""
        for mail in self._mailbox.values():
            mail["dueAt"] = 0
        self._save()

    def _route(self, metadata: Json, payload: bytes) -> tuple[list[int], str, tuple[str, str] | None]:
        force, sender = self.behaviour.force, metadata["routeringgegevens"]["afzender"]
        ids = metadata["referentiegegevens"]
        reply = {"conversatieId": ids["conversatieId"], "alsAntwoordOp": ids["traceerId"]}
        try:
            root = judging.read(b"" if force == "xsd" else payload)
        except judging.Malformed as error:
            return [1, 2], "AfgekeurdDoorDienst", ("BRS13", str(error))

        wrong_header = force == "header" or judging.header_is_wrong(root, sender["code"])
        remarks = {root[1]: ["0150"]} if force == "total" else judging.vecozo_remarks(root)
        if wrong_header or remarks:
            rejection = (
                judging.fz812(root, "0001", {}) if wrong_header else judging.fz812(root, "0200", remarks)
            )
            self._post(rejection, "FZ812", _VECOZO, reply, [sender])
            return (
                [1, 3],
                "AfgekeurdDoorDienst",
                ("BRS22", "Het bericht voldoet niet aan de verbandcontroles."),
            )
        if force == "undeliverable":
            return [1], "BezorgingAfgebroken", ("BRS33", "Het bericht kon niet worden afgeleverd.")

        remarks = judging.dji_remarks(root)
        if any(4 in each["flows"] and each["traceerId"] == ids["traceerId"] for each in self.ledger):
            remarks = {root[1]: ["8067"]}
        if force == "broken-return":  # VECOZO tells DJI, and the provider hears nothing
            return [1, 4, 5, 6], "Bezorgd", None
        delay = self.behaviour.return_delay_seconds
        self._post(judging.fz812(root, "0200", remarks), "FZ812", _DJI, reply, [sender], delay)
        return [1, 4, 5, 7], "Bezorgd", None

    def _post(
        self, payload: bytes, type_: str, sender: Json, ids: Json, to: list[Json], delay: float = 0
    ) -> None:
        trace_id = str(uuid4())
        write_private(self._folder / trace_id, payload)
        stream = {"berichttype": type_, "berichtversie": "1", "berichtsubversie": "0", "actie": "Retour"}
        checksum = {"algoritme": "SHA256", "waarde": hashlib.sha256(payload).hexdigest()}
        url = f"/pull/berichten/{trace_id}/payload"
        metadata = {
            "routeringgegevens": {"afzender": sender, "geadresseerden": to, "berichtstroom": stream},
            "referentiegegevens": ids | {"traceerId": trace_id},
            "basisgegevens": {"payload": {"url": url, "grootte": len(payload), "checksum": checksum}},
        }
        self._mailbox[trace_id] = {"metadata": metadata, "dueAt": time.time() + delay}

    def _save(self) -> None:
        write_private(self._state, json.dumps({"ledger": self.ledger, "mailbox": self._mailbox}))
