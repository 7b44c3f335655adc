"""A report and its story as text, for a terminal."""

from collections.abc import AsyncIterator, Iterator, Sequence

from accountability.models import Report, Timeline
from accountability.rules.cells import Fault, TableWarning
from accountability.rules.changes import Change
from accountability.rules.findings import Finding
from accountability.rules.fz811 import Placement, Total
from accountability.rules.reconciliation import Reason, Reconciliation
from zorgbus.client import Api
from zorgbus.client.calling import as_json
from zorgbus.client.calls.accountability import AccountabilityCalls
from zorgbus.client.reports import Json
from zorgbus.contracts.calendar import AMSTERDAM

_REASONS = {
    Reason.BILLED: "Left out: already billed",
    Reason.AFTER_PERIOD: "Left out: after the period",
    Reason.REST_OF_STAY: "Left out: rest of a stay",
}


def placement_lines(placements: Sequence[Placement], total: Total) -> Iterator[str]:
    line = "{:<11}{:<4}{:>18}{:>11}".format
    yield line("Placement", "Kind", "Amount", "Stay days")
    yield from (line(each.number, each.kind, f"{each.amount:,}", each.stay_days) for each in placements)
    yield line("Total", "", f"{total.amount:,}", total.stay_days)


def reconciliation_lines(tie: Reconciliation) -> Iterator[str]:
    line = "{:<28}{:>9}{:>18}".format
    yield line("Reconciliation", "Rows", "Amount")
    yield line("In the report", f"{tie.reported.rows:,}", f"{tie.reported.amount:,}")
    for share in tie.left_out:
        rows = "" if share.reason is Reason.REST_OF_STAY else f"{share.rows:,}"
        unknown = f"  ({share.rows_without_amount:,} without a rate)" * bool(share.rows_without_amount)
        yield line(_REASONS[share.reason], rows, f"{share.amount:,}") + unknown
    if tie.rounding:
        yield line("Rounding", "", f"{tie.rounding:,}")
    yield line("The table", f"{tie.table.rows:,}", f"{tie.table.amount:,}")
    if tie.total_rows:
        yield f"Rows that state a total, and are not counted as work: {tie.total_rows:,}"


def warning_line(warning: TableWarning) -> str:
    return f"Warning: {warning} ({warning.code})"


async def with_story(service: AccountabilityCalls, report: Json) -> Json:
    """The report with all that was found in it, and all that has happened to it."""
    lists = {
        "warnings": service.iter_warnings,
        "changes": service.iter_changes,
        "faults": service.iter_faults,
        "findings": service.iter_findings,
    }
    story = {"timeline": as_json(await service.get_timeline(report["id"]))}
    for name, items in lists.items():
        story[name] = [as_json(item) async for item in items(report["id"], page_size=1000)]
    return report | story


async def described(api: Api, answer: Json) -> AsyncIterator[str]:
    report = Report.model_validate(answer)
    story = await with_story(AccountabilityCalls(api), answer)
    yield f"Report {report.id} of {report.provider} up to {report.period_end}: {report.state}"
    if totals := report.totals:
        yield (
            f"  {totals.all.placements:,} placements, OHW {totals.ohw.amount:,}, ANG {totals.ang.amount:,}, "
            f"{totals.all.stay_days:,} stay days"
        )
    for line in reconciliation_lines(report.reconciliation) if report.reconciliation else ():
        yield f"  {line}"
    for item in story["warnings"]:
        yield f"  {warning_line(TableWarning.model_validate(item))}"
    for item in story["changes"]:
        change = Change.model_validate(item)
        amounts = " -> ".join(f"{each.amount:,}" for each in (change.before, change.after) if each)
        yield f"  {change.change}: placement {change.number} {change.kind}, {amounts}"
    for step in Timeline.model_validate(story["timeline"]).steps:
        if step.step == "refusal" and report.flow != 3:
            continue  # the findings say the same
        flow = f" (flow {step.flow})" if step.flow else ""
        yield f"  {step.at.astimezone(AMSTERDAM):%Y-%m-%d %H:%M}  {step.detail}{flow}"
    if report.problem:
        yield f"  Waiting: {report.problem}"
    for item in story["faults"]:
        yield f"  {Fault.model_validate(item)}"
    for item in story["findings"]:
        yield f"  {Finding.model_validate(item)}"
