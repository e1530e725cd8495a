"""What happens because time has passed: lapsed leases, failover deadlines, reminders and expiry."""

import logging
from collections.abc import Sequence
from datetime import datetime
from itertools import groupby

from sqlalchemy import ColumnElement, func, union
from sqlalchemy.exc import DBAPIError
from sqlmodel import col, select

from channels.base import HANDED_OVER
from orchestrator.engine import ladders
from orchestrator.engine.attempts import record_outcome
from orchestrator.engine.change import Change
from orchestrator.engine.core import Engine
from orchestrator.engine.drafts import page_alternates
from orchestrator.engine.launch import end_pending, set_next_timer
from orchestrator.engine.transaction import changing
from orchestrator.store.tables import Attempt, Delivery, Goal, MessageRow, Page, Reach, Timer, Transport
from orchestrator.store.timeline import Kind
from workflows.message import clock_time
from workflows.outcomes import Move, NotSent, Outcome, Unknown
from workflows.vocabulary import State, labels

log = logging.getLogger(__name__)


def run_timers(engine: Engine, *, all_leases: bool = False) -> None:
    """Any process may call this at any time. `all_leases` is for one that knows that no other runner is alive."""
    for incident_id in incidents_with_timers(engine, all_leases=all_leases):
        run_timers_of(engine, incident_id, all_leases=all_leases)


def incidents_with_timers(engine: Engine, *, all_leases: bool = False) -> Sequence[str]:
    now = engine.clock()
    query = union(
        select(Transport.incident_id).where(_lapsed(now, all_leases)),
        select(Goal.incident_id).where(col(Goal.deadline) <= now),
        select(MessageRow.incident_id).where(col(MessageRow.due_at) <= now),
    )
    with engine.database.read() as session:
        return session.connection().execute(query).scalars().all()


def run_timers_of(engine: Engine, incident_id: str, *, all_leases: bool = False) -> None:
    try:
        with changing(engine, incident_id) as change:
            _lapse_leases(change, _lapsed(change.now, all_leases))
            _run_message_timers(change)
            _pass_deadlines(change)
    except DBAPIError:
        raise
    except Exception:
        # One incident's trouble must not stop the backups of the others.
        log.exception("The timers of incident %s failed", incident_id)


def next_due(engine: Engine) -> datetime | None:
    """When there will next be anything to do."""
    columns = (Transport.due_at, Transport.lease_until, Goal.deadline, MessageRow.due_at, Page.due_at)
    parts = [select(func.min(column)).where(col(column).is_not(None)) for column in columns]
    with engine.database.read() as session:
        times = session.connection().execute(select(*(part.scalar_subquery() for part in parts))).one()
    return min(filter(None, times), default=None)


def _lapsed(now: datetime, all_leases: bool) -> ColumnElement[bool]:
    return col(Transport.lease_until).is_not(None) if all_leases else col(Transport.lease_until) <= now


def _lapse_leases(change: Change, lapsed: ColumnElement[bool]) -> None:
    for transport in change.session.exec(select(Transport).filter_by(incident_id=change.chain.id).where(lapsed)).all():
        attempt = change.get(Attempt, transport.attempt_id or "")
        delivery = change.get(Delivery, transport.delivery_id)
        outcome: Outcome = Unknown("The runner stopped before it recorded the outcome.")
        if attempt.move is Move.SEND and _never_handed_over(change, transport, delivery):
            outcome = NotSent("The runner stopped before it handed the message over.")
        record_outcome(change, transport, delivery, attempt, outcome)


def _never_handed_over(change: Change, transport: Transport, delivery: Delivery) -> bool:
    if transport.stamped is None or transport.memo.get(HANDED_OVER) == transport.stamped.timestamp():
        return False
    try:
        channel = change.engine.outlets(transport.mode).channel(transport.channel)
        return channel.records_handover(change.rendering(delivery), transport.name)
    except Exception:
        # The channel may have been taken out of the site since. Then the doubt stands.
        return False


def _pass_deadlines(change: Change) -> None:
    query = select(Goal).where(Goal.incident_id == change.chain.id, col(Goal.deadline) <= change.now)
    overdue = change.session.exec(query.order_by(col(Goal.message_id))).all()
    for _, goals in groupby(overdue, lambda goal: goal.message_id):
        ladders.deadline_passed(change, list(goals))


def _run_message_timers(change: Change) -> None:
    query = select(MessageRow).where(MessageRow.incident_id == change.chain.id, col(MessageRow.due_at) <= change.now)
    for row in change.session.exec(query).all():
        timer, row.timer, row.due_at = row.timer, None, None
        message = change.message(row.id)
        if timer is Timer.ALTERNATES:
            page_alternates(change, row)
        elif message.expires <= change.now:
            _expire(change, row)
        else:
            until = clock_time(message.local(message.expires))
            said = f"The warning expires at {until}. Extend it if the danger goes on."
            if timer is Timer.QUIET:
                said = (
                    f"The public has had no news since {clock_time(message.local(message.issued))}. Is the area right?"
                )
            change.page(said, message_id=row.id)
            set_next_timer(change, row)


def _expire(change: Change, row: MessageRow) -> None:
    unreached = [goal for goal in change.goals(row.id).values() if goal.status in (Reach.OPEN, Reach.EXHAUSTED)]
    for goal in unreached:
        goal.status, goal.deadline = Reach.EXHAUSTED, None
    never = f" Never reached: {labels(goal.medium for goal in unreached)}." if unreached else ""
    change.record(Kind.EXPIRED, f"The {row.kind} expired.{never}", message_id=row.id)
    end_pending(change, row, State.FAILED, "The message has expired.")
