"""What a person does with rows: read them, accept or reject an answer, correct what failed."""

from uuid import UUID

from bsn_fill.models import (
    Attention,
    Correction,
    Decided,
    Decision,
    DecisionPage,
    Decisions,
    RowPage,
    RowWithRivals,
    StoredFill,
)
from bsn_fill.rules.cleaning.cleaner import Cleaner
from bsn_fill.rules.finding_codes import AMBIGUOUS_DATE
from bsn_fill.rules.outcomes import DECIDABLE, FAILED, Flag, RowState
from bsn_fill.rules.patient_row import examine, filled
from bsn_fill.rules.reasons import Reason
from bsn_fill.store import answers, row_views, rows
from bsn_fill.use_cases import access
from bsn_fill.use_cases.transitions import AT_REST, WITH_ROWS, States
from zorgbus.contracts.calendar import today
from zorgbus.contracts.principal import Principal
from zorgbus.contracts.problems import Problem, not_found
from zorgbus.runtime import access_log
from zorgbus.runtime.access_log import Action
from zorgbus.runtime.database import Connection, Database, Record
from zorgbus.tables import DateOrder
from zorgbus.tables.header_words import says_month_first

_CORRECTABLE = (*FAILED, RowState.READY, RowState.DUPLICATE, RowState.TO_VERIFY)


class Review:
    def __init__(self, database: Database, states: States) -> None:
        self._database = database
        self._states = states

    async def page(
        self,
        sender: Principal,
        fill_id: UUID,
        *,
        after: int = 0,
        limit: int = 100,
        state: RowState | None = None,
        code: str | None = None,
        flag: Flag | None = None,
        reason: Reason | None = None,
    ) -> RowPage:
        await self._states.own(sender, fill_id, WITH_ROWS)
        found = await rows.page(self._database, fill_id, after, limit + 1, state, code, flag, reason=reason)
        shown = [row_views.shown(dict(row)) for row in found[:limit]]
        return RowPage(rows=shown, next=shown[-1].row if found[limit:] else None)

    async def attention(self, sender: Principal, fill_id: UUID) -> Attention:
        await self._states.own(sender, fill_id, WITH_ROWS)
        return await rows.attention(self._database, fill_id)

    async def row(self, sender: Principal, fill_id: UUID, number: int) -> RowWithRivals:
        await self._states.own(sender, fill_id, WITH_ROWS)
        row = await _with_rivals(self._database, fill_id, number)
        await access_log.record(self._database, *access.of_row(Action.READ, fill_id, row))
        return row

    async def decide(
        self, sender: Principal, fill_id: UUID, number: int, decision: Decision
    ) -> RowWithRivals:
        """A decision can be taken back by the opposite one. Both stay in the log."""
        async with self._states.changing(sender, fill_id, WITH_ROWS) as (tx, fill):
            row = await _stored(tx, fill_id, number)
            access_log.concerning(row["bsn"])
            if row["state"] not in DECIDABLE or decision.attempt not in (None, row["attempt"]):
                raise Problem(
                    409, "nothing-to-decide", "The row has no BSN from SBV-Z, or has changed since."
                )
            if decision.decision == "accept" and row["state"] == RowState.REJECTED:
                await answers.hold_rivals(tx, row)
            await answers.decide(tx, row, decision.decision, sender)
            await self._settle(tx, fill)
            decided = await _with_rivals(tx, fill_id, number)
            lines = access.of_row(Action.UPDATE, fill_id, decided, decision=decision.decision)
            await access_log.record(tx, *lines)
            return decided

    async def decide_many(self, sender: Principal, fill_id: UUID, wanted: Decisions) -> Decided:
        async with self._states.changing(sender, fill_id, WITH_ROWS) as (tx, fill):
            decided = await answers.decide_many(tx, fill_id, wanted, sender)
            how = {"decision": wanted.decision, "reason": wanted.reason, "rows": decided.decided}
            await access_log.record(tx, access.of_list(Action.UPDATE, fill_id, "decide", **how))
            await self._settle(tx, fill)
            return decided

    async def correct(
        self, sender: Principal, fill_id: UUID, number: int, correction: Correction
    ) -> RowWithRivals:
        """The row is checked anew, and is asked when the fill is started again."""
        async with self._states.changing(sender, fill_id, AT_REST) as (tx, fill):
            stored = await _stored(tx, fill_id, number)
            access_log.concerning(stored["bsn"])
            if stored["state"] not in _CORRECTABLE and not _is_unverified(stored):
                raise Problem(409, "not-correctable", "The row has a BSN; reject that first.")
            before = stored["source"]
            if before["fault"] and not correction.values:
                raise Problem(409, "not-correctable", "The row could not be read; give its values.")
            # A date that the list left in doubt stays in doubt, until it is corrected.
            doubted = "birthDate" not in correction.values and AMBIGUOUS_DATE in stored["codes"]
            cleaner = Cleaner(today(), lambda: None if doubted else _date_order(fill))
            row = examine(
                filled(before["values"] | correction.values),
                cleaner,
                today(),
                bool(fill.options and fill.options.verify),
            )
            source = row_views.source_of(row, sorted({*before["corrected"], *correction.values}))
            await rows.correct(tx, fill_id, number, row, source | {"cells": before["cells"]})
            if row.bsn:
                await answers.hold_conflicts(tx, fill_id, [await _stored(tx, fill_id, number)])
            await self._settle(tx, fill)
            corrected = await _with_rivals(tx, fill_id, number)
            lines = access.of_row(Action.UPDATE, fill_id, corrected, corrected=sorted(correction.values))
            await access_log.record(tx, *lines)
            return corrected

    async def decisions(
        self, sender: Principal, fill_id: UUID, after: int = 0, limit: int = 100
    ) -> DecisionPage:
        await self._states.own(sender, fill_id)
        found = await answers.decisions(self._database, fill_id, after, limit + 1)
        return DecisionPage(decisions=found[:limit], next=found[limit - 1].id if found[limit:] else None)

    async def _settle(self, tx: Connection, fill: StoredFill) -> None:
        if fill.route and fill.state in AT_REST:
            await self._states.settle(tx, fill.id)


def _is_unverified(stored: Record) -> bool:
    return bool(stored["state"] == RowState.REVIEW and "not-verified" in stored["reasons"])


def _date_order(fill: StoredFill) -> DateOrder:
    if fill.options and fill.options.date_order:
        return fill.options.date_order
    headers = (
        [use.header for use in fill.reading.columns if use.column == "birthDate"] if fill.reading else []
    )
    return "month-first" if any(map(says_month_first, headers)) else "day-first"


async def _stored(source: Database | Connection, fill_id: UUID, number: int) -> Record:
    if row := await rows.get(source, fill_id, number):
        return row
    raise not_found("row")


async def _with_rivals(source: Database | Connection, fill_id: UUID, number: int) -> RowWithRivals:
    row = await _stored(source, fill_id, number)
    return RowWithRivals(**dict(row_views.shown(dict(row))), rivals=await rows.rivals(source, row))
