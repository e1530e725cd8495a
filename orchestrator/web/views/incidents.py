"""The lists of the home page, and timelines a page at a time. None reads the deliveries."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime

from sqlalchemy import or_
from sqlmodel import Session, col, select

from orchestrator.engine.change import found
from orchestrator.engine.history import lifts_among
from orchestrator.store.tables import Chain, Event, Goal, IncidentRow, MessageRow, Progress, Status
from orchestrator.web.views.targets import is_late
from workflows.vocabulary import Medium, MessageKind, Reach, in_order

PAGE = 25
MOST_OPEN = 100


@dataclass(frozen=True)
class Listed:
    incident: IncidentRow
    standing: str
    reached: tuple[Medium, ...]
    """In full. This and the next leave out a medium on which a notice has nobody to tell."""
    unreached: tuple[Medium, ...]
    reach: dict[Medium, Reach]
    late: bool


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
    query = select(Goal).join(MessageRow, col(MessageRow.id) == Goal.message_id).order_by(col(MessageRow.number))
    query = query.where(col(Goal.incident_id).in_([one.id for one in incidents]), col(Goal.replaced_at).is_(None))
    going_on = [one.id for one in incidents if not one.ended]
    all_clears = select(MessageRow).filter_by(kind=MessageKind.ALL_CLEAR, status=Status.APPROVED)
    lifts = lifts_among(session.exec(all_clears.where(col(MessageRow.incident_id).in_(going_on))))
    # As `standing_goals` gives them, for every incident at once.
    standing: dict[str, dict[Medium, Goal]] = defaultdict(dict)
    for goal in session.exec(query):
        if goal.message_id not in lifts:
            standing[goal.incident_id][goal.medium] = goal

    def listed(incident: IncidentRow) -> Listed:
        goals = [goal for goal in standing[incident.id].values() if goal.status is not Progress.STOPPED]
        short = [goal for goal in goals if goal.reach is not Reach.FULL]
        return Listed(
            incident,
            standing_of(incident, now),
            in_order(goal.medium for goal in goals if goal.reach is Reach.FULL),
            in_order(goal.medium for goal in short),
            {goal.medium: goal.reach for goal in goals},
            any(goal.failures or is_late(goal, now, halted=incident.halted_by is not None) for goal in short),
        )

    return [listed(incident) for incident in incidents]
