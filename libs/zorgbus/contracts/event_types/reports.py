"""What became of an FZ811 report. The subject is the organisation that owns it, the object its provider."""

from datetime import date
from typing import Literal
from uuid import UUID

from zorgbus.contracts.event_type import Audience, EventType, Kind
from zorgbus.contracts.identifiers import Agb, OrganisationId
from zorgbus.contracts.model import Model

REPORT_ACCEPTED = "nl.zorgbus.report-accepted.v1"
REPORT_REJECTED = "nl.zorgbus.report-rejected.v1"
REPORT_OVERDUE = "nl.zorgbus.report-overdue.v1"


class ReportNotice(Model):
    subject: OrganisationId
    object: Agb
    report_id: UUID
    period_end: date
    link: str


class ReportRejected(ReportNotice):
    rejected_by: Literal["vecozo", "dji"]


def _row(type_: str, description: str, data: type[ReportNotice], *fields: str) -> EventType:
    return EventType(
        type=type_,
        description=description,
        subject=Kind.ORGANISATION,
        object=Kind.OPTIONAL_CODE,
        audience=Audience.OWNER,
        publishers=("accountability",),
        signal_fields=("reportId", "periodEnd", "link", *fields),
        data=data,
    )


EVENT_TYPES = (
    _row(REPORT_ACCEPTED, "DJI accepted an FZ811 report", ReportNotice),
    _row(REPORT_REJECTED, "VECOZO or DJI rejected an FZ811 report", ReportRejected, "rejectedBy"),
    _row(REPORT_OVERDUE, "The return of an FZ811 report did not come in time", ReportNotice),
)
