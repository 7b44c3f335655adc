"""From placements to an FZ811 that has been checked, as anybody's would be."""

from collections.abc import Sequence
from dataclasses import dataclass
from uuid import uuid4

from accountability.checking.check import Verdict, check
from accountability.checking.findings import traced
from accountability.checking.official import Official
from accountability.checking.rules import References
from accountability.messages.mapping import write_fz811
from accountability.report import Header, Message, Placement, total_of


@dataclass(frozen=True)
class Built:
    message: Message
    xml: bytes
    verdict: Verdict


def new_reference() -> str:
    return uuid4().hex[-16:].upper()


def build(
    header: Header,
    placements: Sequence[Placement],
    official: Official | None = None,
    references: References | None = None,
) -> Built:
    official = official or Official()
    message = Message(header, total_of(placements), placements)
    xml = write_fz811(message, official.namespace)
    verdict = check(xml, header.sent_on, official, references)
    return Built(message, xml, Verdict(verdict.level, traced(verdict.findings, placements), verdict.notes))
