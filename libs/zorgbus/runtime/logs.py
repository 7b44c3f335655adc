"""One JSON object per line, with anything that could be a BSN or a password masked."""

import logging
import re
import sys
import traceback
from datetime import UTC, datetime

import orjson
from opentelemetry import trace
from pydantic import ValidationError

from zorgbus.contracts.model import field_path

_NINE_DIGITS = re.compile(r"(?<![0-9])[0-9]{9}(?![0-9])")
_URL_PASSWORD = re.compile(r"(://[^/:@\s]*:)[^/@\s]*@")
_STANDARD_FIELDS = {*vars(logging.makeLogRecord({})), "message", "color_message"}


def masked(text: str) -> str:
    """Hides BSNs and passwords. This is a safety net: code must not log personal data at all."""
    return _URL_PASSWORD.sub(r"\1***@", _NINE_DIGITS.sub("*********", text))


def describe(error: BaseException) -> str:
    """The error in one line. Later lines, such as PostgreSQL's DETAIL, quote the data."""
    if isinstance(error, ValidationError):
        first = error.errors()[0]
        text = f"{field_path(first['loc'])}: {first['msg']}".removeprefix(": ")
    else:
        text = str(error).partition("\n")[0]
    printable = text[:300].replace("\0", "").encode(errors="replace").decode()
    return masked(f"{type(error).__name__}: {printable}")


class JsonFormatter(logging.Formatter):
    def __init__(self, service: str) -> None:
        super().__init__()
        self._service = service

    def format(self, record: logging.LogRecord) -> str:
        line = {
            "time": datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds"),
            "level": record.levelname,
            "service": self._service,
            "logger": record.name,
            "message": masked(record.getMessage()),
            **{key: masked(str(value)) for key, value in vars(record).items() if key not in _STANDARD_FIELDS},
        }
        if (span := trace.get_current_span().get_span_context()).is_valid:
            line["traceId"] = trace.format_trace_id(span.trace_id)
        if record.exc_info and (error := record.exc_info[1]):
            line["error"] = describe(error)
            line["stack"] = "".join(traceback.format_tb(error.__traceback__))
        return orjson.dumps(
            {key: text.encode(errors="replace").decode() for key, text in line.items()}
        ).decode()


def configure(service: str, level: str) -> None:
    handler = logging.StreamHandler(sys.stdout)
    handler.setFormatter(JsonFormatter(service))
    logging.basicConfig(level=level, handlers=[handler], force=True)
    logging.captureWarnings(True)
    # These libraries quote message bodies and URLs in their logs. Our own code logs their failures.
    for library in ("aiormq", "aio_pika"):
        logging.getLogger(library).setLevel(logging.CRITICAL)
    logging.getLogger("uvicorn").setLevel(logging.WARNING)
