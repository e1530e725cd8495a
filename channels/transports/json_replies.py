"""Reading the replies of JSON services, whose errors may come as anything from a firewall in front."""

from collections.abc import Callable
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from typing import Any

import httpx

from channels.base import Ended, Reading
from workflows.outcomes import NotSent, Outcome


def field(response: httpx.Response, *path: str) -> str:
    """One value of an error reply, or nothing where the reply has another shape."""
    try:
        value: Any = response.json()
        for name in path:
            value = value[name]
    except (ValueError, LookupError, TypeError):
        return ""
    return str(value)


def until_reset(outcome: Outcome, reset: str, now: datetime) -> Outcome:
    """Wait out a rate limit whose end is given in epoch seconds or ISO 8601."""
    if not isinstance(outcome, NotSent) or outcome.retry_after is not None:
        return outcome
    try:
        end = datetime.fromtimestamp(int(reset), UTC) if reset.isdigit() else datetime.fromisoformat(reset)
        return replace(outcome, retry_after=max(end - now, timedelta(0)))
    except (ValueError, TypeError, OverflowError, OSError):
        return outcome


def probing(read: Callable[[], list[Reading]]) -> list[Reading]:
    try:
        return read()
    except Ended as ended:
        return [Reading("connection", "error", ended.outcome.detail)]
