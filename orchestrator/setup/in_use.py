"""What a change of settings could pull out from under a warning."""

from datetime import datetime

from sqlalchemy import or_
from sqlmodel import Session, col, select

from orchestrator.store.tables import Delivery, Goal, IncidentRow, MessageRow, Status, Transport
from workflows.problems import refusal
from workflows.vocabulary import Mode, State

_UNFINISHED = or_(
    col(Transport.due_at).is_not(None), col(Transport.lease_until).is_not(None), col(Transport.state) == State.PAUSED
)


def under_way(session: Session, mode: Mode, now: datetime, channel: str | None = None) -> list[IncidentRow]:
    """Incidents that are in force, wait for approval, or still have something to send. Each may need the channel."""
    waiting = col(IncidentRow.id).in_(select(MessageRow.incident_id).filter_by(status=Status.SUBMITTED))
    sending = col(IncidentRow.id).in_(select(Transport.incident_id).where(_UNFINISHED))
    # An all-clear has ended its incident, and may still need a backup.
    timed = or_(col(Goal.deadline).is_not(None), col(Goal.due_at).is_not(None))
    climbing = col(IncidentRow.id).in_(select(Goal.incident_id).where(timed))
    recent = col(IncidentRow.expires_at) > now
    query = select(IncidentRow).filter_by(mode=mode)
    found = session.exec(query.where(or_(waiting, sending, climbing, recent & col(IncidentRow.ended).is_(None)))).all()
    if channel is None:
        return list(found)
    deliveries = select(Delivery.id).filter_by(channel=channel).limit(1)
    return [
        incident
        for incident in found
        if not incident.launched_at or session.exec(deliveries.where(Delivery.incident_id == incident.id)).first()
    ]


def refuse_if_under_way(session: Session, mode: Mode, now: datetime, what: str, channel: str | None = None) -> None:
    if incidents := under_way(session, mode, now, channel):
        said = f"{what} while a {mode} warning is under way: “{incidents[0].title}”. Do this when it has ended."
        raise refusal("in-progress", "", said)


def in_doubt(session: Session, mode: Mode, channel: str) -> bool:
    """A request may have arrived, and only the same account at the same address can say whether it did."""
    asking = or_(col(Transport.doubt), col(Transport.lease_until).is_not(None), col(Transport.state) == State.AWAITING)
    query = select(Transport.id).filter_by(mode=mode, channel=channel).where(_UNFINISHED, asking)
    return session.exec(query.limit(1)).first() is not None
