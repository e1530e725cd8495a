"""Messages that another incident has made false since they were approved."""

from collections.abc import Iterable
from contextlib import suppress
from datetime import datetime, timedelta

from sqlalchemy import ColumnElement
from sqlmodel import Session, col, select

from orchestrator.engine import deliveries
from orchestrator.engine.change import Change, message_of
from orchestrator.store.tables import Delivery, Goal, IncidentRow, MessageRow, Progress
from workflows.message import Message
from workflows.rules.audiences import ONE_AUDIENCE
from workflows.rules.follow_ups import REPEATING, stands_over, still_stands
from workflows.vocabulary import WAKING_MEDIA, Medium, MessageKind, Mode, State, labels
from workflows.wording.notice_words import says_another_stands

NO_LONGER_TRUE = "The warning that this speaks of has ended, or its area has changed."
_A_RACE = timedelta(minutes=1)
"""An approval that began this long before a message was written may not have been committed yet."""
STILL_OWED = {
    MessageKind.RETRACTION: "They have not been told that this one was false. Tell them, in a new alert.",
    MessageKind.CANCEL: "To tell them that this one is over, send an all-clear. It will say that the other stands.",
    MessageKind.ALL_CLEAR: "They have not been told that this one is over. Tell any who need to know, in a new alert.",
}


def speaks_falsely(session: Session, incident: IncidentRow, now: datetime | None = None) -> bool:
    """For the alert that tells those outside a narrowed area, which says that the warning stands inside it."""
    if incident.about_id is None or (about := session.get(MessageRow, incident.about_id)) is None:
        return False
    origin = session.get_one(IncidentRow, about.incident_id)
    if now and origin.expires_at and origin.expires_at <= now:
        return True
    return not still_stands(message_of(about), message_of(session.get_one(MessageRow, origin.latest_id)))


def other_warnings(
    session: Session, mode: Mode, incident_id: str | None, now: datetime, *only: ColumnElement[bool]
) -> dict[str, Message]:
    """What every other incident of this mode has in force, by a name that an officer can find it by."""
    query = select(IncidentRow, MessageRow).join(MessageRow, col(MessageRow.id) == IncidentRow.latest_id)
    query = query.where(col(IncidentRow.expires_at) > now, col(IncidentRow.ended).is_(None))
    query = query.where(IncidentRow.mode == mode, col(IncidentRow.about_id).is_(None), IncidentRow.id != incident_id)
    standing = {}
    for other, row in session.exec(query.where(*only).order_by(col(IncidentRow.launched_at))):
        # Another incident's unreadable message must not stop a retraction.
        with suppress(ValueError):
            if ((latest := message_of(row)).send_at or now) <= now:
                order = ", an evacuation" if "Evacuate" in latest.responses else ""
                standing[f"{other.title}{order} (incident {other.id})"] = latest
    return standing


def warnings_over(
    session: Session, incident: IncidentRow, ending: Message, now: datetime, *only: ColumnElement[bool]
) -> list[str]:
    """The names of other incidents' warnings that people in this ending's area are under."""
    others = other_warnings(session, incident.mode, incident.id, now, *only)
    return [name for name, other in others.items() if stands_over(other, ending.area)]


def warnings_since(session: Session, incident: IncidentRow, row: MessageRow, now: datetime) -> list[str]:
    """Those over a message's area that its writer could not know of."""
    said, since = message_of(row), row.submitted_at or now
    # Only an ending notes whether one stood then, and the first release's did not.
    if said.warns or said.another_stands or "another_stands" not in said.model_fields_set:
        return warnings_over(session, incident, said, now, col(IncidentRow.launched_at) >= since)
    # None stood, so any is new, however it came there. Reading only those that can have come keeps a busy day quick.
    scheduled = ~col(MessageRow.content).contains('"send_at":null', autoescape=True)
    return warnings_over(session, incident, said, now, (col(MessageRow.approved_at) >= since - _A_RACE) | scheduled)


def withdraw_if_overtaken(change: Change, delivery: Delivery) -> bool:
    """The last check before a send that waited: it must not tell people that a danger is over, or still on, falsely."""
    row = change.row(delivery.message_id)
    if row.kind is MessageKind.ALERT and speaks_falsely(change.stored, change.incident, change.now):
        why = NO_LONGER_TRUE
    elif _is_heard_as_an_end(row, delivery) and (newer := _would_be_ended_too(change, row, delivery)):
        why = f"A newer warning is in force for the same place: {'; '.join(newer)}."
    else:
        return False
    withhold(change, change.goals_of(delivery))
    in_doubt = delivery.may_be_out
    deliveries.stop(change, delivery, State.CANCELLED, f"Not sent{' again' if in_doubt else ''}. {why}")
    if delivery.media and not in_doubt:
        said = f"The {row.kind} was not sent on {labels(delivery.media)}. {why} {STILL_OWED.get(row.kind, '')}"
        change.page(said.strip(), message_id=row.id)
    return True


def withhold(change: Change, goals: Iterable[Goal]) -> None:
    """Nothing more is sent for these, though no later message takes their place."""
    for goal in goals:
        goal.replaced_at, goal.deadline, goal.due_at = change.now, None, change.now if goal.wide else None
        goal.status = goal.status if goal.status is Progress.REACHED else Progress.STOPPED


def _is_heard_as_an_end(row: MessageRow, delivery: Delivery) -> bool:
    heard = WAKING_MEDIA - ONE_AUDIENCE if row.kind is MessageKind.CANCEL else WAKING_MEDIA | REPEATING
    return row.kind in (MessageKind.ALL_CLEAR, MessageKind.CANCEL) and bool(heard.intersection(delivery.wanted))


def _would_be_ended_too(change: Change, row: MessageRow, delivery: Delivery) -> list[str]:
    ending = change.message(row.id)
    # Words that say so already can go. A siren has none.
    if ending.another_stands and says_another_stands(ending) and Medium.SIRENS not in delivery.wanted:
        return []
    return warnings_since(change.session, change.incident, row, change.now)
