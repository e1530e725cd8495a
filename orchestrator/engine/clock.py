"""Noticing that Tocsin was down, or that the clock has been set, and putting the due times right."""

from datetime import datetime, timedelta

from sqlalchemy import or_, union
from sqlmodel import col, select

from orchestrator.engine import deliveries, ladders
from orchestrator.engine.change import Change
from orchestrator.engine.core import Engine
from orchestrator.engine.launch import set_next_timer
from orchestrator.engine.transaction import changing
from orchestrator.store.paging import Alarm
from orchestrator.store.tables import Delivery, Event, Goal, MessageRow, Page, Progress, Pulse, Status, Transport
from orchestrator.store.timeline import SITE, Kind
from workflows.rules.planner import spoken
from workflows.vocabulary import State

PULSE_EVERY = timedelta(seconds=3)
GAP = timedelta(seconds=10)
"""With no pulse for this long, nothing was running. A step of the clock by less than this is ignored."""
LONGEST_LEASE = timedelta(seconds=182)


def beat(engine: Engine) -> None:
    """Store that a runner is at work. A gap since the last beat is first made good."""
    if (last := last_beat(engine)) and engine.clock() - last > GAP:
        make_up_for_downtime(engine)
    with engine.database.write(SITE) as session:
        session.merge(Pulse(at=engine.clock()))


def last_beat(engine: Engine) -> datetime | None:
    with engine.database.read() as session:
        return session.exec(select(Pulse.at)).first()


def make_up_for_downtime(engine: Engine) -> None:
    """Time while nothing was running does not count against a rung."""
    pulse = last_beat(engine)
    with engine.database.read() as session:
        incidents = session.exec(select(Goal.incident_id).where(col(Goal.deadline).is_not(None)).distinct()).all()
    for incident_id in incidents:
        with changing(engine, incident_id, launching=True) as change:
            last_event = change.session.get(Event, (incident_id, change.chain.length))
            alive = [moment for moment in (pulse, last_event.at if last_event else None) if moment]
            down = change.now - max(alive, default=change.now)
            if down > PULSE_EVERY:
                _extend_deadlines(change, down)


def notice_step_back(engine: Engine) -> None:
    now = engine.clock()
    seen, engine.seen_at = engine.seen_at or last_beat(engine), now
    if seen is None or seen - now <= GAP:
        return
    try:
        _after_step_back(engine, seen - now)
    except Exception:
        engine.seen_at = seen
        raise


def notice_step_forward(engine: Engine, by: timedelta) -> None:
    """Only a runner can tell this from downtime, by its own steady clock."""
    if (last := last_beat(engine)) is None or engine.clock() - last > GAP:
        _page(engine, f"This machine's clock jumped forward by {_length(by)}.")


def _after_step_back(engine: Engine, by: timedelta) -> None:
    now = engine.clock()
    affected = union(
        select(Transport.incident_id).where(or_(col(Transport.due_at) > now, col(Transport.lease_until) > now)),
        select(MessageRow.incident_id).where(col(MessageRow.expires_at) > now, MessageRow.status == Status.APPROVED),
    )
    with engine.database.read() as session:
        incidents = session.connection().execute(affected).scalars().all()
    for incident_id in incidents:
        with changing(engine, incident_id, launching=True) as change:
            change.record(Kind.CLOCK, f"This machine's clock was set back by {_length(by)}.")
            _take_back_expiry(change)
            _bring_within_reach(change)
    with engine.database.write(SITE) as session:
        for page in session.exec(select(Page).where(col(Page.due_at) > now)):
            page.due_at = now
        for alarm in session.exec(select(Alarm).order_by(col(Alarm.id)).with_for_update()):
            alarm.due_at, alarm.called_at = alarm.due_at and now, alarm.called_at and min(alarm.called_at, now)
        # The first process to notice puts the pulse right, and is the one that pages.
        pulse = session.get(Pulse, 1, with_for_update=True)
        first = pulse is None or abs(pulse.at - now) > GAP
        session.merge(Pulse(at=now))
    if first:
        _page(engine, f"This machine's clock was set back by {_length(by)}.")


def _page(engine: Engine, said: str) -> None:
    with changing(engine, SITE) as change:
        change.record(Kind.CLOCK, said)
        change.page(f"{said} Check it: IPAWS refuses alerts from a wrong clock, and warnings may end early or late.")


def _extend_deadlines(change: Change, down: timedelta) -> None:
    query = select(Goal).where(Goal.incident_id == change.chain.id, col(Goal.deadline).is_not(None))
    for goal in change.session.exec(query).all():
        if goal.deadline and goal.status is Progress.OPEN:
            afresh = change.now + timedelta(seconds=goal.ladder[goal.rung]["seconds"])
            goal.deadline = max(goal.deadline, min(goal.deadline + down, afresh))
    said = f"Tocsin was not running for {_length(down)}, or could not write to its database."
    change.record(Kind.CLOCK, f"{said} That time counts against no channel.")


def _bring_within_reach(change: Change) -> None:
    """Every wait that was measured from the old time starts again from the new one."""
    waits = or_(col(Transport.due_at) > change.now, col(Transport.lease_until) > change.now + LONGEST_LEASE)
    for transport in change.session.exec(select(Transport).filter_by(incident_id=change.chain.id).where(waits)).all():
        if transport.lease_until:
            transport.lease_until = change.now + LONGEST_LEASE
        elif transport.state is not State.HELD:
            transport.due_at = change.now
    for goal in ladders.live_goals(change):
        deadline = goal.deadline
        ladders.arm(change, goal)
        goal.deadline = min(filter(None, (deadline, goal.deadline)), default=None)
        goal.due_at, goal.remind_at = change.now, goal.remind_at and change.now


def _take_back_expiry(change: Change) -> None:
    """A clock that was ahead expired a warning which has time left."""
    query = select(MessageRow).filter_by(incident_id=change.chain.id, status=Status.APPROVED, due_at=None)
    for row in change.session.exec(query.where(col(MessageRow.expires_at) > change.now)).all():
        if not (goals := [goal for goal in change.goals(row.id).values() if goal.replaced_at is None]):
            continue
        change.record(Kind.CLOCK, f"The {row.kind} has not expired after all, and goes on.", message_id=row.id)
        set_next_timer(change, row)
        for goal in (goal for goal in goals if goal.status is Progress.EXHAUSTED and goal.ladder):
            goal.status = Progress.OPEN
        cut_short = select(Delivery).filter_by(message_id=row.id, state=State.FAILED)
        for delivery in change.session.exec(cut_short.where(col(Delivery.settled_at) >= row.expires_at)).all():
            for transport in deliveries.transports_of(change, delivery):
                transport.state = State.CANCELLED if transport.state is State.FAILED else transport.state
            deliveries.reopen(change, delivery)
            delivery.detail = ""
            change.record_on(delivery, Kind.NOTE, f"{change.name(delivery)} goes on.")


def _length(length: timedelta) -> str:
    return spoken(length if length < timedelta(minutes=2) else timedelta(minutes=round(length.total_seconds() / 60)))
