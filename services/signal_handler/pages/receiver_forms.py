"""What the operator's pages, the guided flow and the vendor's pages do alike with a receiver."""

from typing import NamedTuple

from fastapi import Response

from signal_handler.models import Attempt, Receiver, ReceiverRequest
from signal_handler.use_cases.operations import Receivers
from zorgbus.web import Visit


class Saved(NamedTuple):
    secret: str
    lost_credentials: bool


async def save(receivers: Receivers, before: Receiver, request: ReceiverRequest) -> Saved:
    """No form has credentials. They are kept, but not for a server that they were not meant for."""
    is_same_server = _server(request.url) == _server(before.url)
    secret = await receivers.put(before.application_id, request, keep_credentials=is_same_server)
    return Saved(secret, not is_same_server and bool(before.header_names or before.token_url))


def after_replay(visit: Visit, count: int) -> str:
    return visit.gettext(
        "The waiting signals are tried now. Other signals queued again: %(count)s.", count=count
    )


def after_test(visit: Visit, path: str, attempt: Attempt) -> Response:
    """The page at `path` shows a refusal's body, which stays out of the notice's cookie."""
    if attempt.error:
        notice = visit.gettext("The test signal did not arrive: %(error)s.", error=visit.say(attempt.error))
        return visit.redirect(path, notice, tone="bad")
    notice = visit.gettext(
        "The test signal arrived: answer %(status)s in %(milliseconds)s ms.", **dict(attempt)
    )
    return visit.redirect(path, notice)


def _server(url: str | None) -> list[str]:
    return (url or "").lower().split("/")[:3]
