"""Finding the messages that another incident's warning has made false, by ending or by beginning."""

from contextlib import suppress
from datetime import datetime

from sqlmodel import Session, col, or_, select

from orchestrator.engine.change import message_of
from orchestrator.engine.history import RECALL
from orchestrator.engine.overtaken import speaks_falsely, warnings_over, warnings_since
from orchestrator.store.tables import Event, IncidentRow, MessageRow, Status, Timer
from workflows.message import Message
from workflows.rules.audiences import NOTICES
from workflows.rules.follow_ups import stands_over
from workflows.vocabulary import Mode

OUTDATED = "This message says that a warning stands which has since ended, or has changed its area."
OVERTAKEN = "Another warning has begun over this area, and this message could be taken for its end."
"""On the timeline, either also marks the message as dealt with."""


def outdated_messages(session: Session, mode: Mode, now: datetime, newer: Message | None = None) -> list[MessageRow]:
    """Those that speak of another warning, and those that the warning `newer` has begun over."""
    query = select(IncidentRow, MessageRow).join(MessageRow, col(MessageRow.incident_id) == IncidentRow.id)
    query = query.where(IncidentRow.mode == mode, col(IncidentRow.expires_at) > now)
    query = query.where(MessageRow.status == Status.APPROVED, col(MessageRow.expires_at) > now)
    query = query.where(or_(col(MessageRow.kind).in_(NOTICES), col(IncidentRow.about_id).is_not(None)))
    found = []
    for incident, row in session.exec(query.where(col(MessageRow.superseded_at).is_(None))).all():
        with suppress(ValueError):
            said = message_of(row)
            asked = row.timer is Timer.OTHERS
            suspect = asked or incident.about_id or said.another_stands or (newer and stands_over(newer, said.area))
            if suspect and why_to_take_back(session, incident, row, now):
                found.append(row)
    return found


def why_to_take_back(session: Session, incident: IncidentRow, row: MessageRow, now: datetime) -> str | None:
    """None where it is still true, or has been dealt with."""
    # Another incident's unreadable message must not stop an ending.
    with suppress(ValueError):
        if not row.superseded_at and (why := _why_false(session, incident, row, now)):
            return None if found_false(session, row) else why
    return None


def found_false(session: Session, row: MessageRow) -> str | None:
    """OUTDATED or OVERTAKEN, for a message that has been taken back."""
    noted = select(Event.text).filter_by(chain_id=row.incident_id, message_id=row.id)
    return session.exec(noted.where(col(Event.text).in_([OUTDATED, OVERTAKEN]))).first()


def other_has_ended(session: Session, incident: IncidentRow, row: MessageRow, now: datetime) -> bool:
    """For an ending that was composed while another warning stood over its area."""
    if row.kind not in NOTICES or not (ending := message_of(row)).another_stands:
        return False
    return not warnings_over(session, incident, ending, now)


def _why_false(session: Session, incident: IncidentRow, row: MessageRow, now: datetime) -> str | None:
    if other_has_ended(session, incident, row, now) if row.kind in NOTICES else speaks_falsely(session, incident, now):
        return OUTDATED
    said = message_of(row)
    # None of these releases anyone: word of a wrong place says that the danger may be real.
    if said.another_stands or said.wrong_place or row.id.endswith(RECALL):
        return None
    return OVERTAKEN if warnings_since(session, incident, row, now) else None
