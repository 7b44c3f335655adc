# Made by `make docs` from the OpenAPI documents.
"""The routes of bsn-fill."""

from collections.abc import AsyncIterator
from functools import partial
from pathlib import Path
from typing import Any, Literal
from uuid import UUID

from zorgbus.client.calling import Destination, given, paged, segment
from zorgbus.client.calls.common import CommonCalls
from zorgbus.client.models.bsn_fill import (
    Appointment,
    AppointmentRequest,
    Attention,
    Certificate,
    ConnectionReport,
    Decided,
    DecisionPage,
    Examined,
    FileHeader,
    Fill,
    FillPage,
    LoggedDecision,
    PersonDetails,
    Preview,
    QualityReport,
    QuestionFiles,
    Row,
    RowPage,
    RowState,
    RowWithRivals,
)
from zorgbus.contracts.jobs import JobStatus


class BsnFillCalls(CommonCalls):
    async def upload_list(self, file: Path | bytes, *, name: str | None = None) -> Fill:
        """Takes a patient list (CSV, Excel or JSON) as the body. Confirm its columns next.

        Needs scope `bsn`.
        """
        answer = await self._call("POST", "/v1/fills", query={"name": name}, file=file)
        return Fill.model_validate(answer)

    async def list_fills(self, *, after: UUID | str | None = None, limit: int | None = None) -> FillPage:
        """The organisation's fills, newest first.

        Needs scope `bsn`.

        limit: The most items to return
        """
        answer = await self._call("GET", "/v1/fills", query={"after": after, "limit": limit})
        return FillPage.model_validate(answer)

    def iter_fills(self, *, page_size: int | None = None) -> AsyncIterator[Fill]:
        """The items of every page of `list_fills`."""
        return paged(partial(self.list_fills, limit=page_size), "fills", "after")

    async def get_fill(self, id: UUID | str) -> Fill:
        """Where a fill stands: its state, its rows per state, and what holds it up.

        Needs scope `bsn`.
        """
        answer = await self._call("GET", f"/v1/fills/{segment(id)}")
        return Fill.model_validate(answer)

    async def erase_fill(self, id: UUID | str) -> Fill:
        """Erases the fill's personal data. Its counts and its log of decisions stay.

        Needs scope `bsn`.
        """
        answer = await self._call("DELETE", f"/v1/fills/{segment(id)}")
        return Fill.model_validate(answer)

    async def preview_list(
        self,
        id: UUID | str,
        *,
        mapping: dict[str, Any] | None = None,
        sheet: str | None = None,
        encoding: str | None = None,
        date_order: Literal["day-first", "month-first"] | None = None,
        verify: bool | None = None,
    ) -> Preview:
        """The first rows, and the columns that these options would give. Changes nothing.

        Needs scope `bsn`.

        mapping: Header, or #3 for the third, to column; null leaves it out. Others are recognised
        encoding: Only if the file leaves it open, such as cp1250
        verify: Have SBV-Z verify the BSNs that the list holds
        """
        answer = await self._call(
            "POST",
            f"/v1/fills/{segment(id)}/preview",
            body=given(
                {
                    "mapping": mapping,
                    "sheet": sheet,
                    "encoding": encoding,
                    "dateOrder": date_order,
                    "verify": verify,
                }
            ),
        )
        return Preview.model_validate(answer)

    async def confirm_columns(
        self,
        id: UUID | str,
        *,
        mapping: dict[str, Any] | None = None,
        sheet: str | None = None,
        encoding: str | None = None,
        date_order: Literal["day-first", "month-first"] | None = None,
        verify: bool | None = None,
    ) -> Fill:
        """Has every row read and checked, which drops earlier corrections. Follow `jobId`.

        Needs scope `bsn`.

        mapping: Header, or #3 for the third, to column; null leaves it out. Others are recognised
        encoding: Only if the file leaves it open, such as cp1250
        verify: Have SBV-Z verify the BSNs that the list holds
        """
        answer = await self._call(
            "PUT",
            f"/v1/fills/{segment(id)}/columns",
            body=given(
                {
                    "mapping": mapping,
                    "sheet": sheet,
                    "encoding": encoding,
                    "dateOrder": date_order,
                    "verify": verify,
                }
            ),
        )
        return Fill.model_validate(answer)

    async def get_quality_report(self, id: UUID | str) -> QualityReport:
        """How many rows of the list as uploaded can be asked, and what to mend first.

        Needs scope `bsn`.
        """
        answer = await self._call("GET", f"/v1/fills/{segment(id)}/quality")
        return QualityReport.model_validate(answer)

    async def start_fill(
        self,
        id: UUID | str,
        *,
        route: Literal["web-service", "hl7v3", "look-up", "file"] | None = None,
        appointment: AppointmentRequest | None = None,
        header: FileHeader | None = None,
    ) -> Fill:
        """Asks the rows that are ready. Use it again for corrected rows, or with a new appointment.

        Needs scope `bsn`.

        appointment: For web-service and hl7v3. Made unless the present one has room for this fill
        header: For file
        """
        answer = await self._call(
            "POST",
            f"/v1/fills/{segment(id)}/start",
            body=given({"route": route, "appointment": appointment, "header": header}),
        )
        return Fill.model_validate(answer)

    async def pause_fill(self, id: UUID | str) -> Fill:
        """Stops asking. The appointment's window runs on.

        Needs scope `bsn`.
        """
        answer = await self._call("POST", f"/v1/fills/{segment(id)}/pause")
        return Fill.model_validate(answer)

    async def resume_fill(self, id: UUID | str) -> Fill:
        """Goes on by the same route, with the rows that have no answer.

        Needs scope `bsn`.
        """
        answer = await self._call("POST", f"/v1/fills/{segment(id)}/resume")
        return Fill.model_validate(answer)

    async def cancel_fill(self, id: UUID | str) -> Fill:
        """Ends the fill for good. Its answers can still be reviewed and downloaded.

        Needs scope `bsn`.
        """
        answer = await self._call("POST", f"/v1/fills/{segment(id)}/cancel")
        return Fill.model_validate(answer)

    async def prepare_workbook(self, id: UUID | str, *, registered: bool | None = None) -> JobStatus:
        """Writes the result as xlsx, for more than 20,000 rows. It holds until a row changes.

        Needs scope `bsn`.

        registered: Adds the registered name, address and date of death
        """
        answer = await self._call(
            "POST", f"/v1/fills/{segment(id)}/workbook", query={"registered": registered}
        )
        return JobStatus.model_validate(answer)

    async def download_result(
        self,
        id: UUID | str,
        to: Destination,
        *,
        format: Literal["csv", "xlsx"] | None = None,
        plain: bool | None = None,
        registered: bool | None = None,
    ) -> None:
        """The original rows in order, with BSN, outcome, flags and messages.

        Needs scope `bsn`.

        plain: A CSV for programs: every cell as it is
        registered: Adds the registered name, address and date of death
        """
        await self._download(
            to,
            "GET",
            f"/v1/fills/{segment(id)}/result",
            query={"format": format, "plain": plain, "registered": registered},
        )

    async def list_rows(
        self,
        id: UUID | str,
        *,
        state: RowState | None = None,
        code: str | None = None,
        flag: Literal["deceased", "emigrated", "non-resident", "secret", "under-investigation"] | None = None,
        after: int | None = None,
        limit: int | None = None,
        reason: Literal[
            "deviation",
            "shared-bsn",
            "two-bsns",
            "moved",
            "other-question",
            "first-names",
            "call-name",
            "other-name",
            "other-address",
            "other-bsn",
            "doubtful-name",
            "doubtful-birth-date",
            "too-thin",
            "maybe-twins",
            "not-verified",
            "contradicted",
        ]
        | None = None,
    ) -> RowPage:
        """Rows in the file's order. `state=review` gives those that wait for a person.

        Needs scope `bsn`.

        code: Such as SX16
        limit: The most items to return
        """
        answer = await self._call(
            "GET",
            f"/v1/fills/{segment(id)}/rows",
            query={
                "state": state,
                "code": code,
                "flag": flag,
                "after": after,
                "limit": limit,
                "reason": reason,
            },
        )
        return RowPage.model_validate(answer)

    def iter_rows(
        self,
        id: UUID | str,
        *,
        state: RowState | None = None,
        code: str | None = None,
        flag: Literal["deceased", "emigrated", "non-resident", "secret", "under-investigation"] | None = None,
        page_size: int | None = None,
        reason: Literal[
            "deviation",
            "shared-bsn",
            "two-bsns",
            "moved",
            "other-question",
            "first-names",
            "call-name",
            "other-name",
            "other-address",
            "other-bsn",
            "doubtful-name",
            "doubtful-birth-date",
            "too-thin",
            "maybe-twins",
            "not-verified",
            "contradicted",
        ]
        | None = None,
    ) -> AsyncIterator[Row]:
        """The items of every page of `list_rows`."""
        return paged(
            partial(self.list_rows, id=id, state=state, code=code, flag=flag, limit=page_size, reason=reason),
            "rows",
            "after",
        )

    async def count_reasons_and_flags(self, id: UUID | str) -> Attention:
        """How many rows await review for each reason, and how many patients have each flag.

        Needs scope `bsn`.
        """
        answer = await self._call("GET", f"/v1/fills/{segment(id)}/attention")
        return Attention.model_validate(answer)

    async def get_row(self, id: UUID | str, row: int) -> RowWithRivals:
        """One row with its question and answer side by side, and the rows that it conflicts with.

        Needs scope `bsn`.
        """
        answer = await self._call("GET", f"/v1/fills/{segment(id)}/rows/{segment(row)}")
        return RowWithRivals.model_validate(answer)

    async def correct_row(
        self, id: UUID | str, row: int, *, values: dict[str, str] | None = None
    ) -> RowWithRivals:
        """Corrects a row that has no BSN. Start the fill again to have it asked.

        Needs scope `bsn`.

        values: By column name; an empty text clears. None at all asks again
        """
        answer = await self._call(
            "PATCH", f"/v1/fills/{segment(id)}/rows/{segment(row)}", body=given({"values": values})
        )
        return RowWithRivals.model_validate(answer)

    async def decide_row(
        self, id: UUID | str, row: int, *, decision: Literal["accept", "reject"], attempt: int | None = None
    ) -> RowWithRivals:
        """Accepts or rejects the BSN that was found, and logs who did.

        Needs scope `bsn`.

        attempt: Of the row as it was shown; a later one is refused
        """
        answer = await self._call(
            "PUT",
            f"/v1/fills/{segment(id)}/rows/{segment(row)}/decision",
            body={"decision": decision} | given({"attempt": attempt}),
        )
        return RowWithRivals.model_validate(answer)

    async def decide_rows(
        self,
        id: UUID | str,
        *,
        decision: Literal["accept", "reject"],
        rows: list[int] | None = None,
        reason: Literal[
            "deviation",
            "shared-bsn",
            "two-bsns",
            "moved",
            "other-question",
            "first-names",
            "call-name",
            "other-name",
            "other-address",
            "other-bsn",
            "doubtful-name",
            "doubtful-birth-date",
            "too-thin",
            "maybe-twins",
            "not-verified",
            "contradicted",
        ]
        | None = None,
    ) -> Decided:
        """Accepts or rejects many rows, and logs each. Rows that conflict are accepted only one by one.

        Needs scope `bsn`.

        reason: Accepting leaves the rows that have a further reason
        """
        answer = await self._call(
            "POST",
            f"/v1/fills/{segment(id)}/decisions",
            body={"decision": decision} | given({"rows": rows, "reason": reason}),
        )
        return Decided.model_validate(answer)

    async def list_decisions(
        self, id: UUID | str, *, after: int | None = None, limit: int | None = None
    ) -> DecisionPage:
        """Who accepted or rejected which row, oldest first.

        Needs scope `bsn`.

        limit: The most items to return
        """
        answer = await self._call(
            "GET", f"/v1/fills/{segment(id)}/decisions", query={"after": after, "limit": limit}
        )
        return DecisionPage.model_validate(answer)

    def iter_decisions(
        self, id: UUID | str, *, page_size: int | None = None
    ) -> AsyncIterator[LoggedDecision]:
        """The items of every page of `list_decisions`."""
        return paged(partial(self.list_decisions, id=id, limit=page_size), "decisions", "after")

    async def list_question_files(self, id: UUID | str) -> QuestionFiles:
        """The files to upload on SBV-Z's website, and what became of each.

        Needs scope `bsn`.
        """
        answer = await self._call("GET", f"/v1/fills/{segment(id)}/question-files")
        return QuestionFiles.model_validate(answer)

    async def download_question_file(self, id: UUID | str, number: int, to: Destination) -> None:
        """One question file, as a ZIP.

        Needs scope `bsn`.
        """
        await self._download(to, "GET", f"/v1/fills/{segment(id)}/question-files/{segment(number)}")

    async def withdraw_question_file(self, id: UUID | str, number: int) -> Fill:
        """Gives up on a file's answer, so that its rows can be asked again.

        Needs scope `bsn`.
        """
        answer = await self._call(
            "POST", f"/v1/fills/{segment(id)}/question-files/{segment(number)}/withdraw"
        )
        return Fill.model_validate(answer)

    async def upload_answer_file(
        self, id: UUID | str, file: Path | bytes, *, number: int | None = None
    ) -> Fill:
        """Takes an answer file or error envelope as the body, zipped or not. Follow `jobId`.

        Needs scope `bsn`.

        number: The question file, if it does not say
        """
        answer = await self._call(
            "POST", f"/v1/fills/{segment(id)}/answer-files", query={"number": number}, file=file
        )
        return Fill.model_validate(answer)

    async def look_up_patient(self, *, values: dict[str, str], verify: bool | None = None) -> Examined:
        """Asks the regular service for one patient's BSN, or to verify it. Nothing is stored.

        Needs scope `bsn`.

        verify: Have SBV-Z verify the `bsn` among the values
        """
        answer = await self._call("POST", "/v1/look-ups", body={"values": values} | given({"verify": verify}))
        return Examined.model_validate(answer)

    async def get_person_details(self, *, bsn: str) -> PersonDetails:
        """What is registered under a BSN (OpvragenPersoonsgegevens). Nothing is stored.

        Needs scope `bsn`.
        """
        answer = await self._call("POST", "/v1/person-details", body={"bsn": bsn})
        return PersonDetails.model_validate(answer)

    async def test_connection(
        self,
        *,
        channel: Literal["look-up", "web-service", "hl7v3"] | None = None,
        everyone: bool | None = None,
    ) -> ConnectionReport:
        """Asks for SBV-Z's control persons, and checks that their BSNs come back.

        Needs scope `bsn`.

        channel: The other two need an appointment in progress
        everyone: All 23 control persons, in place of the two for connecting
        """
        answer = await self._call(
            "POST", "/v1/connection-tests", body=given({"channel": channel, "everyone": everyone})
        )
        return ConnectionReport.model_validate(answer)

    async def get_certificate(self) -> Certificate:
        """The certificate under which the organisation asks, with the defaults for a file's header.

        Needs scope `bsn`.
        """
        answer = await self._call("GET", "/v1/certificate")
        return Certificate.model_validate(answer)

    async def get_appointment(self) -> Appointment:
        """The organisation's latest appointment, and how many of its questions are used.

        Needs scope `bsn`.
        """
        answer = await self._call("GET", "/v1/appointment")
        return Appointment.model_validate(answer)

    async def make_appointment(
        self,
        *,
        questions: int | None = None,
        preferred_start: int | None = None,
        preferred_end: int | None = None,
        contact_name: str | None = None,
        contact_email: str | None = None,
        area_code: str | None = None,
        subscriber_number: str | None = None,
        reference: str | None = None,
    ) -> Appointment:
        """Makes an appointment for the web service. SBV-Z grants an organisation three.

        Needs scope `bsn`.

        questions: When a fill is started: its rows, and some to spare
        preferred_start: An even hour, 0 to 22
        """
        answer = await self._call(
            "POST",
            "/v1/appointment",
            body=given(
                {
                    "questions": questions,
                    "preferredStart": preferred_start,
                    "preferredEnd": preferred_end,
                    "contactName": contact_name,
                    "contactEmail": contact_email,
                    "areaCode": area_code,
                    "subscriberNumber": subscriber_number,
                    "reference": reference,
                }
            ),
        )
        return Appointment.model_validate(answer)

    async def remove_appointment(self) -> None:
        """Removes an appointment that has not begun, and pauses the fill that waits for it.

        Needs scope `bsn`.
        """
        await self._call("DELETE", "/v1/appointment")

    async def get_job(self, id: UUID | str) -> JobStatus:
        """The progress and outcome of long work.

        Needs scope `bsn` or `operator`.
        """
        answer = await self._call("GET", f"/v1/jobs/{segment(id)}")
        return JobStatus.model_validate(answer)
