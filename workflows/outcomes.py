"""How a send, a look-up or a poll can end."""

from dataclasses import dataclass, field
from datetime import timedelta
from enum import StrEnum
from typing import Any

from workflows.vocabulary import Medium


class Move(StrEnum):
    """What an attempt does."""

    SEND = "send"
    REPEAT = "repeat"
    """The same request again, to a receiver that de-duplicates."""
    LOOK_UP = "look-up"
    POLL = "poll"


@dataclass(frozen=True)
class Accepted:
    """The receiver took it."""

    detail: str
    evidence: dict[str, Any] = field(default_factory=dict)
    """JSON values: a post's id and link, IPAWS's status codes. Never a secret."""
    media: tuple[Medium, ...] | None = None
    """The media taken, where that is not all that were asked for."""
    notice: str = ""
    """Something that the duty officer must be paged about although the send worked."""
    unsure: tuple[Medium, ...] = ()
    """Of the media not taken, those that may have gone out all the same."""


@dataclass(frozen=True)
class Pending:
    """The receiver has it, and its final status is still to come. The channel is polled."""

    detail: str
    evidence: dict[str, Any] = field(default_factory=dict)
    poll_after: timedelta = timedelta(seconds=10)


@dataclass(frozen=True)
class NotSent:
    """It certainly did not go out, and trying again may help. From a look-up: it is not there."""

    detail: str
    retry_after: timedelta | None = None


@dataclass(frozen=True)
class Refused:
    """It did not go out, and trying again will not help."""

    detail: str
    evidence: dict[str, Any] = field(default_factory=dict)
    partly_out: bool = False
    """It counts as failed, yet some people have it, so a retraction must follow it."""


@dataclass(frozen=True)
class Unknown:
    """It may have gone out. From a look-up or a poll: no answer was to be had."""

    detail: str


Outcome = Accepted | Pending | NotSent | Refused | Unknown
