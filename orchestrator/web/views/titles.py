"""What incidents and media are called on screen."""

from collections.abc import Iterable, Sequence

from sqlmodel import Session, col, select

from orchestrator.engine.change import message_of
from orchestrator.store.tables import IncidentRow, MessageRow, Status
from orchestrator.store.unreadable import passing_over
from workflows.message import Message
from workflows.prose import capitalized, listed
from workflows.vocabulary import Medium, MessageKind, in_order

REMEMBERED = 2000
_ORDERS = {"shelter": "Shelter in place", "evacuate": "Evacuate", "get-ready": "Get ready to leave"}
_ENDINGS = {MessageKind.ALL_CLEAR: "All clear", MessageKind.CANCEL: "Canceled", MessageKind.RETRACTION: "Retracted"}
_NO_ORDER = ("notice", "look-out", "take-care", "test")
_NAMES = {
    Medium.WEA: "phones",
    Medium.EAS: "TV and radio",
    Medium.FEED: "FEMA's feed",
    Medium.WEB: "the web",
    Medium.PRESS: "the press",
}
_titles: dict[tuple[str, str], str] = {}


def name_of(medium: str) -> str:
    """As it stands within a sentence."""
    return _NAMES.get(Medium(medium)) or Medium(medium).label.lower()


def heading_of(medium: str) -> str:
    return capitalized(name_of(medium).removeprefix("the "))


def names_of(media: Iterable[str], joint: str = "and") -> str:
    """`phones, TV and radio, and the web`."""
    names = [name_of(medium) for medium in in_order(media)]
    if len(names) > 1 and name_of(Medium.EAS) in names:
        return f"{', '.join(names[:-1])}, {joint} {names[-1]}"
    return listed(names) if joint == "and" or not names[1:] else f"{', '.join(names[:-1])} {joint} {names[-1]}"


def order_of(message: Message) -> str:
    """What a warning tells people to do, in a few words. Empty where it only informs."""
    if not message.warns or message.is_test:
        return ""
    if facts := message.facts:
        return "" if facts.action in _NO_ORDER else _ORDERS.get(facts.action, facts.words["en"].order)
    if message.event == "EVI" or "Evacuate" in message.responses:
        return _ORDERS["evacuate"]
    return _ORDERS["shelter"] if message.event == "SPW" or "Shelter" in message.responses else ""


def title_of(message: Message, ended: MessageKind | None = None, place: str = "") -> str:
    """`Evacuate: Wildfire, Zones A and B`. A warning that has ended no longer gives its order."""
    first = _ENDINGS[ended] if ended else order_of(message)
    return ": ".join(filter(None, (first, f"{capitalized(message.hazard)}, {place or message.location}")))


def warning_among(messages: Sequence[Message]) -> Message | None:
    """The last that gave the order. News for stations goes as an Administrative Message, and changes none."""
    warnings = [message for message in messages if message.warns]
    return next(
        (message for message in reversed(warnings) if message.event != "ADR"), warnings[0] if warnings else None
    )


def warning_of(session: Session, incident_id: str) -> Message | None:
    query = select(MessageRow).filter_by(incident_id=incident_id, status=Status.APPROVED)
    query = query.where(col(MessageRow.kind).in_([MessageKind.ALERT, MessageKind.UPDATE]))
    return warning_among([message_of(row) for row in session.exec(query.order_by(col(MessageRow.number)))])


def incident_title(session: Session, incident: IncidentRow) -> str:
    """By its warning as that now stands. An approved message never changes, so each is read once."""
    if incident.latest_id is None:
        return incident.title
    if (title := _titles.get(key := (incident.id, incident.latest_id))) is None:
        warning, place = None, ""
        with passing_over(session, "messages"):
            warning = warning_of(session, incident.id)
            # An ending is for all the ground that was warned, which may be more than the last update's.
            place = message_of(session.get_one(MessageRow, incident.latest_id)).location if incident.ended else ""
        if len(_titles) >= REMEMBERED:
            _titles.clear()
        title = _titles[key] = title_of(warning, incident.ended, place) if warning else incident.title
    return title
