"""The access log, for a terminal."""

from zorgbus.contracts.access import AccessLine
from zorgbus.contracts.calendar import AMSTERDAM
from zorgbus_cli.access_check import Outcome


def in_words(line: AccessLine) -> str:
    """Time, service, deed, patient, object, actor and outcome, with tabs between them."""
    who = ", ".join(filter(None, (line.user, line.role, line.organisation, line.application)))
    if line.by_process:
        who = f"zorgbus for {who}" if who else "zorgbus"
    change = (line.details or {}).get("change")
    cells = (
        f"{line.at.astimezone(AMSTERDAM):%Y-%m-%d %H:%M:%S}",
        line.service,
        f"{line.action} {line.kind}" + (f" ({change})" if change else ""),
        line.subject or "-",
        line.object or "-",
        who,
        line.refusal or "done",
    )
    return "\t".join("".join(filter(str.isprintable, cell)) for cell in cells)


def outcome_in_words(outcome: Outcome) -> str:
    state = "NOT INTACT" if outcome.faults else "intact"
    said = [f"{outcome.service}: {state}; {outcome.lines:,} lines under {outcome.seals:,} seals."]
    if outcome.compared_with:
        said.append(f"The chain was compared with the exported seal {outcome.compared_with}.")
    if outcome.kept_since:
        said.append(f"Retention has removed the months before {outcome.kept_since}.")
    return "\n  ".join([*said, *(fault.message for fault in outcome.faults)])
