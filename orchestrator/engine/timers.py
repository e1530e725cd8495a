"""What happens because time has passed: lapsed leases, failover deadlines, reminders and expiry."""

import logging
from collections.abc import Callable, Sequence
from contextlib import suppress
from datetime import datetime
from functools import partial

from sqlalchemy import ColumnElement, Update, func, or_, union, update
from sqlalchemy.exc import DBAPIError
from sqlmodel import col, select

from channels.base import HANDED_OVER
from orchestrator.engine import clock, halts, ladders, launch, trouble, winding_up
from orchestrator.engine.attempts import record_outcome
from orchestrator.engine.change import Change, message_of
from orchestrator.engine.core import Engine, Ticket
from orchestrator.engine.drafts import page_alternates, proposal_of
from orchestrator.engine.outdated import OUTDATED, outdated_messages
from orchestrator.engine.recalls import take_back
from orchestrator.engine.set_aside import report
from orchestrator.engine.silence import silence_phones
from orchestrator.engine.tickets import set_aside_alone
from orchestrator.engine.transaction import changing
from orchestrator.store.paging import Alarm
from orchestrator.store.tables import Attempt, Delivery, Goal, IncidentRow, MessageRow, Page, Status, Timer, Transport
from orchestrator.store.timeline import Kind
from workflows.message import clock_time
from workflows.outcomes import Move, NotSent, Outcome, Unknown
from workflows.rules.paging import NEWS, Cause, Until
from workflows.vocabulary import Medium, Mode

log = logging.getLogger(__name__)


def run_timers(engine: Engine, *, all_leases: bool = False) -> None:
    """Any process may call this at any time. `all_leases` is for one that has just started, and is the only runner."""
    clock.notice_step_back(engine)
    if all_leases:
        clock.make_up_for_downtime(engine)
    for incident_id in incidents_with_timers(engine, all_leases=all_leases):
        run_timers_of(engine, incident_id, all_leases=all_leases)


def incidents_with_timers(engine: Engine, *, all_leases: bool = False) -> Sequence[str]:
    now = engine.clock()
    query = union(
        select(Transport.incident_id).where(_lapsed(now, all_leases)),
        select(Goal.incident_id).where(col(Goal.deadline) <= now),
        select(Goal.incident_id).where(col(Goal.due_at) <= now),
        select(MessageRow.incident_id).where(col(MessageRow.due_at) <= now),
    )
    with engine.database.read() as session:
        return session.connection().execute(query).scalars().all()


def run_timers_of(engine: Engine, incident_id: str, *, all_leases: bool = False) -> None:
    """Each timer has a transaction of its own, so one that fails is set aside alone, and none holds the writer long."""
    now = engine.clock()
    with engine.database.read() as session:
        lapsed = select(Transport.id, Transport.channel, Transport.mode, Transport.urgent)
        leases = session.exec(lapsed.filter_by(incident_id=incident_id).where(_lapsed(now, all_leases))).all()
        rows = select(MessageRow.id, MessageRow.timer).filter_by(incident_id=incident_id)
        messages = session.exec(rows.where(col(MessageRow.due_at) <= now).order_by(col(MessageRow.number))).all()
        goals = select(Goal.message_id, Goal.wide).where(Goal.incident_id == incident_id, _goal_due(now)).distinct()
        groups = sorted(session.exec(goals), key=lambda group: group[1])
    for key, channel, mode, urgent in sorted(leases, key=lambda lease: not lease[3]):
        if failure := _tried(engine, incident_id, urgent, partial(_lapse_lease, key=key, all_leases=all_leases)):
            set_aside_alone(engine, Ticket(key, incident_id, channel, Mode(mode), urgent), failure)
    if any(timer in (Timer.OTHERS, Timer.EXPIRY) for _, timer in messages):
        _take_back_outdated(engine, incident_id)
    for key, _ in messages:
        if failure := _tried(engine, incident_id, False, partial(_run_message_timer, key=key)):
            _give_up(engine, incident_id, update(MessageRow).filter_by(id=key).values(due_at=None), failure)
    for key, wide in groups:
        if _tried(engine, incident_id, not wide, partial(_look_at_goals, key=key, wide=wide)):
            _look_one_by_one(engine, incident_id, key, wide)


def next_due(engine: Engine) -> datetime | None:
    """When there will next be anything to do."""
    columns = (Transport.due_at, Transport.lease_until, Goal.deadline, Goal.due_at, MessageRow.due_at, Page.due_at)
    parts = [select(func.min(column)).where(col(column).is_not(None)) for column in (*columns, Alarm.due_at)]
    with engine.database.read() as session:
        times = session.connection().execute(select(*(part.scalar_subquery() for part in parts))).one()
    return min(filter(None, times), default=None)


def _lapsed(now: datetime, all_leases: bool) -> ColumnElement[bool]:
    return col(Transport.lease_until).is_not(None) if all_leases else col(Transport.lease_until) <= now


def _goal_due(now: datetime) -> ColumnElement[bool]:
    return or_(col(Goal.deadline) <= now, col(Goal.due_at) <= now)


def _tried(engine: Engine, incident_id: str, urgent: bool, work: Callable[[Change], None]) -> Exception | None:
    try:
        with changing(engine, incident_id, launching=urgent) as change:
            work(change)
    except DBAPIError:
        raise
    except Exception as failure:
        return failure
    return None


def _give_up(engine: Engine, incident_id: str, clearing: Update, failure: Exception) -> None:
    log.error("A timer of incident %s failed, and is set aside", incident_id, exc_info=failure)
    with changing(engine, incident_id) as change:
        change.session.exec(clearing)
        said = f"A timer was set aside, because Tocsin failed on it with {type(failure).__name__}."
        report(change, f"{said} A backup, reminder or expiry may not happen by itself. Watch the board.")


def _take_back_outdated(engine: Engine, incident_id: str) -> None:
    """Before the timer that asks for it is cleared, so that a crash in between only has it looked at again."""
    with engine.database.read() as session:
        incident, newer = session.get_one(IncidentRow, incident_id), None
        with suppress(ValueError):
            newer = None if incident.ended else message_of(session.get_one(MessageRow, incident.latest_id))
        outdated = outdated_messages(session, incident.mode, engine.clock(), newer)
    for row in outdated:
        if failure := _tried(engine, row.incident_id, True, partial(take_back, key=row.id)):
            log.error("A message of incident %s could not be taken back", row.incident_id, exc_info=failure)
            with changing(engine, row.incident_id) as change:
                change.record(Kind.NOTE, OUTDATED, message_id=row.id)
                report(change, f"{OUTDATED} Tocsin failed to stop it, with {type(failure).__name__}.")


def _look_one_by_one(engine: Engine, incident_id: str, key: str, wide: bool) -> None:
    with engine.database.read() as session:
        media = session.exec(select(Goal.medium).filter_by(message_id=key).where(_goal_due(engine.clock()))).all()
    for medium in map(Medium, media):
        if failure := _tried(engine, incident_id, not wide, partial(_look_at_goals, key=key, wide=wide, only=medium)):
            clearing = update(Goal).filter_by(message_id=key, medium=medium).values(deadline=None, due_at=None)
            _give_up(engine, incident_id, clearing, failure)


def _lapse_lease(change: Change, key: str, all_leases: bool) -> None:
    if transport := change.session.exec(
        select(Transport).filter_by(id=key).where(_lapsed(change.now, all_leases))
    ).first():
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


def _look_at_goals(change: Change, key: str, wide: bool, only: Medium | None = None) -> None:
    goals = [goal for goal in change.goals(key).values() if goal.wide == wide and only in (None, goal.medium)]
    due = [goal for goal in goals if goal.due_at and goal.due_at <= change.now]
    for goal in due:
        goal.due_at = None
        if goal.wide and not change.is_live(goal):
            winding_up.wind_up_batch(change, goal)
    writing = [goal for goal in due if goal.unwritten and change.is_live(goal)]
    for goal in writing:
        launch.write_batch(change, goal)
    if looked_at := [goal for goal in due if goal not in writing]:
        trouble.remind(change, ladders.steer(change, looked_at))
    if overdue := [goal for goal in goals if goal.deadline and goal.deadline <= change.now]:
        ladders.deadline_passed(change, overdue)


def _run_message_timer(change: Change, key: str) -> None:
    row = change.row(key)
    if row.due_at is None or row.due_at > change.now:
        return
    message, timer, row.due_at = change.message(key), row.timer, None
    if row.status is Status.SUBMITTED:
        if timer is Timer.ALTERNATES:
            page_alternates(change, row)
        halts.remind(change, row)
    elif message.expires <= change.now:
        winding_up.expire(change, row)
    else:
        if timer is Timer.SILENCE:
            silence_phones(change, row, proposal_of(change.session, key))
        elif timer is Timer.QUIET:
            since = clock_time(message.local(message.issued))
            change.page(f"The public has had no news since {since}. Is the area right?", message_id=key, cause=NEWS)
        elif timer is Timer.REMINDER:
            until = clock_time(message.local(message.expires))
            said = f"The warning expires at {until}. Extend it if the danger goes on."
            change.page(said, message_id=key, cause=Cause(Until.FOLLOWED_UP))
        launch.set_next_timer(change, row)
    row.timer = row.timer if row.due_at else None
