"""Questions that are answered at once and not stored: one patient, and the connection test."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from uuid import uuid4

from bsn_fill.models import (
    Certificate,
    Channel,
    ConnectionReport,
    ConnectionTest,
    ControlResult,
    Examined,
    LookUp,
    PersonDetails,
    PersonRequest,
)
from bsn_fill.rules.cleaning.cleaner import Cleaner
from bsn_fill.rules.control_persons import CONTROL_PERSONS
from bsn_fill.rules.outcomes import NOT_TAKEN, RELEASED, TRY_LATER, Answer, Outcome, RowState, flags, judge
from bsn_fill.rules.patient_row import examine, filled, held_bsn
from bsn_fill.rules.question import BSN, SURNAME, Question
from bsn_fill.rules.release import Listed
from bsn_fill.sbvz.client import FAULT, Sbvz
from bsn_fill.store import appointments, row_views
from bsn_fill.use_cases import access
from bsn_fill.use_cases.transitions import organisation_of
from zorgbus.contracts.calendar import today
from zorgbus.contracts.principal import Principal
from zorgbus.contracts.problems import Problem
from zorgbus.runtime import access_log
from zorgbus.runtime.database import Database

_FOR_CONNECTING = 2


class LookUps:
    def __init__(self, database: Database, sbvz: Sbvz, questions_per_second: float) -> None:
        self._database = database
        self._sbvz = sbvz
        self._interval = 1 / questions_per_second

    async def certificate(self, sender: Principal) -> Certificate:
        return Certificate.model_validate(
            await self._sbvz.identity(organisation_of(sender)), from_attributes=True
        )

    async def look_up(self, sender: Principal, request: LookUp) -> Examined:
        organisation = organisation_of(sender)
        row = examine(filled(request.values), Cleaner(today()), today(), request.verify)
        source = row_views.source_of(row)
        held = held_bsn(row.inputs.get("bsn", ""))
        if row.state not in (RowState.READY, RowState.TO_VERIFY):
            await access_log.record(self._database, *access.of_look_up("none", held))
            return Examined(
                **row_views.examined(source, row.question, None),
                state=row.state,
                reasons=row.reasons,
                bsn=None,
            )
        listed = Listed(row.inputs, [finding.code for finding in row.findings])
        async with self._logging_failure("look-up", held):
            outcome = await self._ask(organisation, "look-up", row.question, listed)
            _refuse_if_busy(outcome.answer)
        await access_log.record(self._database, *access.of_look_up("look-up", held, outcome.answer))
        return Examined(
            **row_views.examined(source, row.question, outcome.answer),
            state=outcome.state,
            reasons=outcome.reasons,
            bsn=outcome.bsn if outcome.state in RELEASED else None,
        )

    async def person_details(self, sender: Principal, request: PersonRequest) -> PersonDetails:
        organisation = organisation_of(sender)
        async with self._logging_failure("person", request.bsn):
            self._sbvz.url("person")
            answer = await self._sbvz.person_details(await self._sbvz.identity(organisation), request.bsn)
            _refuse_if_busy(answer)
            found = answer.result in ("G", "A")
            if (found or answer.fields) and answer.fields.get(BSN) != request.bsn:
                raise Problem(502, FAULT, "SBV-Z's answer cannot be used: it is about another BSN.")
        await access_log.record(self._database, *access.of_look_up("person", request.bsn))
        return PersonDetails(found=found, answer=answer, flags=flags(answer))

    async def test_connection(self, sender: Principal, test: ConnectionTest) -> ConnectionReport:
        organisation, results = organisation_of(sender), []
        for bsn, question in list(CONTROL_PERSONS.items())[: None if test.everyone else _FOR_CONNECTING]:
            outcome = await self._ask(organisation, test.channel, question)
            said = outcome.answer.codes
            if test.channel != "look-up" and not said & NOT_TAKEN:
                await appointments.spend(self._database, organisation, 1)
            results.append(
                ControlResult(surname=question[SURNAME], passed=outcome.bsn == bsn, codes=sorted(said))
            )
            await asyncio.sleep(self._interval)
        return ConnectionReport(passed=all(result.passed for result in results), results=results)

    @asynccontextmanager
    async def _logging_failure(self, service: str, bsn: str | None) -> AsyncIterator[None]:
        """The gate logs refusals only, but a question that gets no usable answer may have gone out."""
        access_log.concerning(bsn)
        try:
            yield
        except Problem as problem:
            if problem.status >= 500:
                await access_log.record(
                    self._database, *access.of_look_up(service, bsn, refusal=problem.code)
                )
            raise

    async def _ask(
        self, organisation: str, channel: Channel, question: Question, listed: Listed | None = None
    ) -> Outcome:
        self._sbvz.url(channel)
        identity, reference = await self._sbvz.identity(organisation), uuid4().hex
        return judge(
            question, reference, await self._sbvz.ask(identity, channel, question, reference), listed
        )


def _refuse_if_busy(answer: Answer) -> None:
    if answer.result == "F" and (again := answer.codes & (TRY_LATER | NOT_TAKEN)):
        raise Problem(503, min(again), "SBV-Z cannot answer now; try later.", headers={"Retry-After": "60"})
