"""The words that every layer shares."""

from collections.abc import Callable, Iterable
from datetime import datetime
from enum import StrEnum

from pydantic import BaseModel, ConfigDict

Clock = Callable[[], datetime]


class Frozen(BaseModel):
    """A value that cannot change once made, and that refuses fields it does not know."""

    model_config = ConfigDict(frozen=True, extra="forbid")


class Medium(StrEnum):
    """What the duty officer wants reached."""

    WEA = "wea"
    EAS = "eas"
    NWR = "nwr"
    FEED = "feed"
    SUBSCRIBERS = "subscribers"
    SOCIAL = "social"
    WEB = "web"
    PRESS = "press"
    PARTNERS = "partners"
    SIRENS = "sirens"
    SIGNS = "signs"
    FIELD = "field"

    @property
    def label(self) -> str:
        return _MEDIUM_LABELS[self]

    @property
    def needs_code(self) -> bool:
        """It goes by an EAS event code, so the playbook's lists of codes bind it."""
        return self in (Medium.WEA, Medium.EAS, Medium.NWR, Medium.FEED)


_MEDIUM_LABELS = {
    Medium.WEA: "Phones (WEA)",
    Medium.EAS: "TV and radio (EAS)",
    Medium.NWR: "Weather radio",
    Medium.FEED: "IPAWS public feed",
    Medium.SUBSCRIBERS: "Subscribers",
    Medium.SOCIAL: "Social media",
    Medium.WEB: "Web",
    Medium.PRESS: "Press",
    Medium.PARTNERS: "Partners",
    Medium.SIRENS: "Sirens",
    Medium.SIGNS: "Message signs",
    Medium.FIELD: "Field crews",
}

WAKING_MEDIA = frozenset({Medium.WEA, Medium.EAS, Medium.NWR, Medium.SIRENS, Medium.SUBSCRIBERS, Medium.FIELD})


def in_order(media: Iterable[str]) -> tuple[Medium, ...]:
    """Each medium once, in the order that screens and digests use."""
    wanted = set(media)
    return tuple(medium for medium in _MEDIUM_LABELS if medium in wanted)


def labels(media: Iterable[str]) -> str:
    return ", ".join(medium.label for medium in in_order(media))


class Mode(StrEnum):
    DRILL = "drill"
    LAB = "lab"
    LIVE = "live"


class MessageKind(StrEnum):
    ALERT = "alert"
    UPDATE = "update"
    ALL_CLEAR = "all-clear"
    CANCEL = "cancel"
    RETRACTION = "retraction"


class State(StrEnum):
    """Where a delivery, or one transport of it, stands."""

    STANDBY = "standby"
    HELD = "held"
    DUE = "due"
    PAUSED = "paused"
    """Waiting while another route to the same audience is pending, or while a cancel waits for approval."""
    SENDING = "sending"
    AWAITING = "awaiting"
    DELIVERED = "delivered"
    UNKNOWN = "unknown"
    FAILED = "failed"
    CANCELLED = "cancelled"


class Reach(StrEnum):
    """How far one message has got on one medium."""

    FULL = "full"
    """The medium itself carried it to every audience."""
    PARTIAL = "partial"
    STOP_GAP = "stop-gap"
    """Some people have it by another way, such as crews. The medium itself has carried nothing."""
    NONE = "none"
