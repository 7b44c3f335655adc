"""What a service's `api.py` needs."""

from zorgbus.runtime.http.downloads import FILE_BODY, attachment, file_answer
from zorgbus.runtime.http.requests import Limit, Operator, RowId, body_stream, caller, refusals

__all__ = [
    "FILE_BODY",
    "Limit",
    "Operator",
    "RowId",
    "attachment",
    "body_stream",
    "caller",
    "file_answer",
    "refusals",
]
