"""A message's facts as the sheets word them."""

from datetime import date, datetime
from decimal import Decimal

from workflows.geography.area import Area
from workflows.message import Message, clock_time
from workflows.prose import sentence
from workflows.rules.blackout import quiet_hours
from workflows.vocabulary import MessageKind

_ENDINGS = {
    MessageKind.ALL_CLEAR: "Warning ended",
    MessageKind.CANCEL: "Canceled",
    MessageKind.RETRACTION: "FALSE, alerted in error",
}
_NOTICE_ENDINGS = _ENDINGS | {MessageKind.ALL_CLEAR: "Notice ended", MessageKind.RETRACTION: "Notice sent in error"}
_TEST_ENDINGS = _ENDINGS | {MessageKind.ALL_CLEAR: "Test ended"}


def noun(message: Message) -> str:
    return "test" if message.is_test else "notice" if message.advisory else "warning"


def ends_a_notice(message: Message) -> bool:
    """What it ends was no warning. An urgent notice that was false is still a false alarm, as its own texts say."""
    alarmed = message.kind is MessageKind.RETRACTION and message.urgent_and_severe
    return message.advisory and not (message.warns or message.wrong_place or alarmed)


def paragraphs(*texts: str) -> list[str]:
    """The texts that were given. One that was borrowed for two fields is said once."""
    return list(dict.fromkeys(filter(None, texts)))


def full_text(message: Message, language: str = "en") -> list[str]:
    """Headline first, unmarked. A language with only its phone texts gives the longer of those."""
    text = message.plain(language)
    short = "" if text.description or text.instruction else text.wea_360 or text.wea_90
    return paragraphs(text.headline, text.description, text.instruction, short)


def nature(message: Message) -> str:
    """Read alone, the hazard of a warning that has ended would pass for a new one."""
    if message.wrong_place:
        return f"Alerted in the wrong area: {message.hazard}"
    if message.lifts:
        return f"Ended for some zones only: {message.hazard}"
    if message.recalls:
        # A new warning for the same hazard and place may have just gone out.
        return f"An outdated message about: {message.hazard}"
    endings = _TEST_ENDINGS if message.is_test else _NOTICE_ENDINGS if ends_a_notice(message) else _ENDINGS
    return f"{endings[message.kind]}: {message.hazard}" if message.kind in endings else message.hazard


def at_night(message: Message) -> str:
    """`between 11:00 PM and 7:00 AM`, for a notice that must make no sound then. Otherwise empty."""
    hours = [clock_time(datetime.combine(date.min, hour)) for hour in quiet_hours(message) or ()]
    return f"between {' and '.join(hours)}" if hours else ""


def requester(message: Message) -> str:
    official = message.requested_by
    return ", ".join(filter(None, (official.name, official.agency, official.phone)))


def greeting(message: Message, office: str, sender: str = "") -> list[str]:
    return [f"Call {office} and say:", f"This is the duty officer for {sentence(sender or message.source)}"]


def credentials(coded: bool) -> list[str]:
    """How the officer shows an office who is calling."""
    name = "(Give your name, your call-back number and the request's reference.)"
    return [name, "(Authenticate with the current code list.)"] if coded else [name]


def area_rows(area: Area) -> list[tuple[str, str]]:
    """Every corner with every digit, in the form that alerting software takes."""
    rows = [
        (f"Polygon {number} (lat,lon)", "   ".join(map(_point, (*ring, ring[0]))))
        for number, ring in enumerate(area.polygons, start=1)
    ]
    return rows + [
        (f"Circle {number} (lat,lon)", f"{_point(circle.center)} radius {_digits(circle.radius_km)} km")
        for number, circle in enumerate(area.circles, start=1)
    ]


def _point(point: tuple[float, float]) -> str:
    return ",".join(map(_digits, point))


def _digits(number: float) -> str:
    return f"{Decimal(repr(number)):f}"
