"""Whether what an alarm was raised about is still so."""

from collections.abc import Sequence
from datetime import datetime, timedelta

from sqlmodel import Session, col, select

from orchestrator.store.paging import Alarm
from orchestrator.store.readiness import ProbeRow
from orchestrator.store.tables import Delivery, Goal, IncidentRow, MessageRow, Progress, Status
from orchestrator.store.timeline import SITE
from workflows.rules.moves import UNDER_WAY
from workflows.rules.paging import Until
from workflows.vocabulary import Reach, State

AT_LEAST = timedelta(hours=1)
"""For trouble that is found as a warning expires, or before it was ever approved."""


def stands(session: Session, alarm: Alarm, now: datetime) -> bool:
    if alarm.until is Until.FIXED:
        errors = select(ProbeRow.name).where(col(ProbeRow.subject).in_(alarm.keys), ProbeRow.level == "error")
        return session.exec(errors).first() is not None
    if alarm.chain_id == SITE:
        return True
    incident = session.get_one(IncidentRow, alarm.chain_id)
    lately = now < max(alarm.raised_at + AT_LEAST, incident.expires_at or alarm.raised_at)
    if alarm.until is Until.ENDED or alarm.message_id is None:
        return lately and not _ended_since(session, incident, alarm)
    row = session.get_one(MessageRow, alarm.message_id)
    unexpired = now < (row.expires_at or now)
    match alarm.until:
        case Until.DECIDED:
            return row.status is Status.SUBMITTED and (row.submitted_at or now) <= alarm.raised_at and unexpired
        case Until.TAKEN_UP:
            return lately and row.status is Status.DRAFT and row.edited_at <= alarm.raised_at
        case Until.REACHED:
            goals = session.exec(select(Goal).filter_by(message_id=row.id, replaced_at=None))
            short = (goal for goal in goals if goal.reach is not Reach.FULL and goal.status is not Progress.STOPPED)
            return unexpired and any(goal.medium in alarm.keys for goal in short)
        case Until.FOLLOWED_UP:
            return unexpired and incident.latest_id == row.id
        case Until.STOOD_DOWN:
            return lately and any(delivery.to_stand_down for delivery in _deliveries(session, alarm))
        case _:
            states = (*UNDER_WAY, State.AWAITING, State.UNKNOWN)
            open_still = any(delivery.state in states for delivery in _deliveries(session, alarm))
            return lately and open_still and not _ended_since(session, incident, alarm)


def _deliveries(session: Session, alarm: Alarm) -> Sequence[Delivery]:
    return session.exec(select(Delivery).where(col(Delivery.id).in_(alarm.keys))).all()


def _ended_since(session: Session, incident: IncidentRow, alarm: Alarm) -> bool:
    """Trouble with the all-clear or the retraction itself comes after the end, and is not ended by it."""
    if not incident.ended or alarm.message_id == incident.latest_id:
        return False
    return (session.get_one(MessageRow, incident.latest_id).approved_at or alarm.raised_at) > alarm.raised_at
