"""Structured logs: one JSON object a line, on standard error."""

import json
import logging
import re
import traceback
from datetime import UTC, datetime
from typing import Any

_URL = re.compile(r"\b([a-z][a-z0-9+]*://)(?:[^\s/?#]*@)?([^\s/?#]*)(\S*)", re.IGNORECASE)
_WEB = ("http://", "https://", "redis://", "rediss://")
_QUIET = ("uvicorn.access", "httpx", "httpcore", "apprise", "celery", "kombu", "alembic", "signxml")
"""Below WARNING these log addresses, which can hold tokens, or a line for every task."""


class JsonLines(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        line: dict[str, Any] = {
            "at": datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds"),
            "level": record.levelname.lower(),
            "logger": record.name,
            "process": record.process,
            "message": _URL.sub(_host_only, record.getMessage()),
        }
        if record.exc_info and (failure := record.exc_info[1]):
            # An exception's own text may quote a secret or a warning, so only its kind and its place are logged.
            line["error"] = type(failure).__name__
            line["causes"] = [type(cause).__name__ for cause in _causes(failure)]
            frames = traceback.extract_tb(failure.__traceback__)
            line["where"] = [f"{frame.filename}:{frame.lineno} {frame.name}" for frame in frames]
        return json.dumps(line)


def configure(level: int = logging.INFO) -> None:
    """For `serve` and `worker`. Start uvicorn with `log_config=None`, so that its lines come here too."""
    handler = logging.StreamHandler()
    handler.setFormatter(JsonLines())
    logging.basicConfig(level=level, handlers=[handler], force=True)
    logging.captureWarnings(True)
    for name in _QUIET:
        logging.getLogger(name).setLevel(logging.WARNING)


def _host_only(url: re.Match[str]) -> str:
    """In a pager's URL even the host's place can hold a token. After a later @, nothing says which part is the host."""
    return url[1] + (url[2] if url[1].lower() in _WEB and "@" not in url[3] else "...")


def _causes(failure: BaseException) -> list[BaseException]:
    causes: list[BaseException] = []
    while (cause := failure.__cause__ or failure.__context__) and cause not in causes:
        causes.append(failure := cause)
    return causes
