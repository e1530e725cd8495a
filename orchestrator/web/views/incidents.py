"""The lists of the home page, and timelines a page at a time. None reads the deliveries."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime

from sqlalchemy import or_
from sqlmodel import Session, col, select

from orchestrator.engine.change import found
from orchestrator.store.tables import Chain, Event, Goal, IncidentRow, MessageRow, Progress, Status
from workflows.vocabulary import Medium, in_order

PAGE = 25
MOST_OPEN = 100


@dataclass(frozen=True)
class Listed:
    incident: IncidentRow
    standing: str
    reached: tuple[Medium, ...]
    unreached: tuple[Medium, ...]


@dataclass(frozen=True)
class Pending:
    id: str
    kind: str
    status: Status
    by: str
    since: datetime
    incident: IncidentRow


def standing_of(incident: IncidentRow, now: datetime) -> str:
    if incident.expires_at is None:
        return "draft"
    return str(incident.ended or ("active" if incident.expires_at > now else "expired"))


def in_force(session: Session, now: datetime) -> list[Listed]:
    """With those that have ended, for as long as their last message is still going out."""
    incidents = session.exec(select(IncidentRow).where(col(IncidentRow.expires_at) > now)).all()
    newest_first = sorted(incidents, key=lambda incident: incident.opened_at, reverse=True)
    return [item for item in _listed(session, newest_first, now) if item.unreached or not item.incident.ended]


def launched(session: Session, now: datetime, before: str = "") -> list[Listed]:
    """Newest first. `before` is the id of the last on the page before."""
    at = col(IncidentRow.launched_at)
    query = select(IncidentRow).where(at.is_not(None))
    if before and (last := found(session.get(IncidentRow, before), before).launched_at):
        query = query.where(at <= last, or_(at < last, col(IncidentRow.id) < before))
    return _listed(session, session.exec(query.order_by(at.desc(), col(IncidentRow.id).desc()).limit(PAGE)).all(), now)


def pending(session: Session, status: Status, incident_id: str = "") -> list[Pending]:
    query = select(MessageRow, IncidentRow).join(IncidentRow, col(IncidentRow.id) == MessageRow.incident_id)
    query = query.where(MessageRow.status == status, *([IncidentRow.id == incident_id] if incident_id else []))
    return [
        Pending(row.id, row.kind, status, row.submitted_by or row.author, row.submitted_at or row.edited_at, incident)
        for row, incident in session.exec(query.order_by(col(MessageRow.edited_at).desc()).limit(MOST_OPEN))
    ]


def length_of(session: Session, chain_id: str) -> int:
    """It grows with every change, whichever process made it."""
    return found(session.exec(select(Chain.length).where(Chain.id == chain_id)).first(), chain_id)


def events_before(session: Session, chain_id: str, before: int | None, limit: int) -> list[Event]:
    query = select(Event).where(Event.chain_id == chain_id, *([col(Event.number) < before] if before else []))
    return list(session.exec(query.order_by(col(Event.number).desc()).limit(limit)))


def _listed(session: Session, incidents: Sequence[IncidentRow], now: datetime) -> list[Listed]:
    latest = [incident.latest_id for incident in incidents]
    media: dict[tuple[str, Progress], list[Medium]] = defaultdict(list)
    query = select(Goal.incident_id, Goal.status, Goal.medium).where(col(Goal.message_id).in_(latest))
    for incident_id, status, medium in session.exec(query):
        media[incident_id, Progress(status)].append(Medium(medium))
    return [
        Listed(
            incident,
            standing_of(incident, now),
            in_order(media[incident.id, Progress.REACHED]),
            in_order(media[incident.id, Progress.OPEN] + media[incident.id, Progress.EXHAUSTED]),
        )
        for incident in incidents
    ]
