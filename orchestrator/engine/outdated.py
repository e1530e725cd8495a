"""Finding the messages that say that another incident's warning stands, when it no longer does."""

from contextlib import suppress
from datetime import datetime

from sqlmodel import Session, col, or_, select

from orchestrator.engine.change import message_of
from orchestrator.engine.overtaken import speaks_falsely, warnings_over
from orchestrator.store.tables import Event, IncidentRow, MessageRow, Status
from workflows.rules.audiences import NOTICES
from workflows.vocabulary import Mode

OUTDATED = "This message says that a warning stands which has since ended, or has changed its area."
"""On the timeline, it also marks the message as dealt with."""


def outdated_messages(session: Session, mode: Mode, now: datetime) -> list[MessageRow]:
    query = select(IncidentRow, MessageRow).join(MessageRow, col(MessageRow.incident_id) == IncidentRow.id)
    query = query.where(IncidentRow.mode == mode, col(IncidentRow.expires_at) > now)
    query = query.where(MessageRow.status == Status.APPROVED, col(MessageRow.expires_at) > now)
    query = query.where(or_(col(MessageRow.kind).in_(NOTICES), col(IncidentRow.about_id).is_not(None)))
    found = session.exec(query.where(col(MessageRow.superseded_at).is_(None))).all()
    return [row for incident, row in found if is_outdated(session, incident, row, now)]


def is_outdated(session: Session, incident: IncidentRow, row: MessageRow, now: datetime) -> bool:
    """And nothing has been done about it yet."""
    # Another incident's unreadable message must not stop an ending.
    with suppress(ValueError):
        if not row.superseded_at and _is_false(session, incident, row, now):
            noted = select(Event.number).filter_by(chain_id=incident.id, message_id=row.id, text=OUTDATED)
            return session.exec(noted).first() is None
    return False


def other_has_ended(session: Session, incident: IncidentRow, row: MessageRow, now: datetime) -> bool:
    """For an ending that was composed while another warning stood over its area."""
    if row.kind not in NOTICES or not (ending := message_of(row)).another_stands:
        return False
    return not warnings_over(session, incident, ending, now)


def _is_false(session: Session, incident: IncidentRow, row: MessageRow, now: datetime) -> bool:
    if row.kind in NOTICES:
        return other_has_ended(session, incident, row, now)
    return speaks_falsely(session, incident, now)
