"""Events about fills of patient lists. They reach the fill's own organisation only."""

from zorgbus.contracts.event_type import Audience, EventType, Kind
from zorgbus.contracts.identifiers import Code, OrganisationId
from zorgbus.contracts.model import Model

BSN_FILL = "bsn-fill"
FILL_FINISHED = "nl.zorgbus.fill-finished.v1"
FILL_REVIEW_NEEDED = "nl.zorgbus.fill-review-needed.v1"


class FillNotice(Model):
    """Counts and a link, and nothing about a patient. `object` is the fill's id."""

    subject: OrganisationId
    object: Code
    rows: int
    with_bsn: int
    to_review: int
    link: str


EVENT_TYPES = tuple(
    EventType(
        type=name,
        description=description,
        subject=Kind.ORGANISATION,
        object=Kind.OPTIONAL_CODE,
        audience=Audience.OWNER,
        publishers=(BSN_FILL,),
        signal_fields=("rows", "withBsn", "toReview", "link"),
        data=FillNotice,
    )
    for name, description in {
        FILL_FINISHED: "A fill has nothing left to ask or to review, and its result can be downloaded",
        FILL_REVIEW_NEEDED: "A fill has its answers, and some wait for a person to accept or reject them",
    }.items()
)
