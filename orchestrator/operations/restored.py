"""After a restore. The backup cannot know what was sent, or retracted, since it was made, so it sends nothing."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime

from sqlalchemy import or_, union, update
from sqlmodel import Session, col, select

from orchestrator.engine import deliveries, launch, restores
from orchestrator.engine.change import Change
from orchestrator.engine.core import TOCSIN, Engine
from orchestrator.engine.transaction import changing
from orchestrator.store import timeline
from orchestrator.store.paging import Alarm
from orchestrator.store.tables import Chain, Delivery, Event, Goal, MessageRow, Page, Status, Timer, Transport
from orchestrator.store.timeline import Kind
from workflows.message import time_and_day
from workflows.vocabulary import State

_PENDING = or_(
    col(Transport.due_at).is_not(None), col(Transport.lease_until).is_not(None), col(Transport.state) == State.PAUSED
)


def hand_over(engine: Engine, session: Session, made_at: datetime) -> list[str]:
    """Stop all that would have happened by itself, and leave it to a person. Returns the incidents concerned."""
    said = f"Restored from a backup of {made_at:%Y-%m-%d %H:%M:%S} UTC. What happened after that is not on record."
    in_hand = union(
        select(Transport.incident_id).where(_PENDING),
        select(Goal.incident_id).where(or_(col(Goal.deadline).is_not(None), col(Goal.due_at).is_not(None))),
        # As of the backup, since one that has expired by now may have been extended.
        select(MessageRow.incident_id).where(
            or_(col(MessageRow.status) == Status.SUBMITTED, col(MessageRow.expires_at) > made_at)
        ),
    )
    incidents = sorted(session.connection().execute(in_hand).scalars())
    session.exec(update(Page).where(col(Page.due_at).is_not(None)).values(due_at=None))
    session.exec(update(Alarm).values(due_at=None))
    # A reminder to extend a warning could be about one that has since been retracted. Expiry sends nothing.
    reminders = (col(MessageRow.status) == Status.APPROVED) & col(MessageRow.due_at).is_not(None)
    session.exec(update(MessageRow).where(reminders).values(due_at=MessageRow.expires_at, timer=Timer.EXPIRY))
    for incident_id in incidents:
        with _changing(engine, session, incident_id) as change:
            change.record(
                Kind.RESTORED, f"{said} No retry or backup will start by itself.", made_at=made_at.isoformat()
            )
            _write_the_rest(change)
            session.exec(
                update(Goal).filter_by(incident_id=incident_id).values(deadline=None, due_at=None, remind_at=None)
            )
            change.incident.halted_by = None
            _doubt_pending(change)
            _void_submissions(change)
    with _changing(engine, session, timeline.SITE) as change:
        change.record(Kind.RESTORED, said, incidents=incidents, made_at=made_at.isoformat())
    return incidents


def call_for_a_look(engine: Engine) -> None:
    """Page once about a restore. It is for start-up, since only then are the backup's own paging settings in use."""
    with engine.database.read() as session:
        if (restore := _last_restore(session, timeline.SITE)) is None or "made_at" not in restore.data:
            return
        if restores.page_about(session, timeline.SITE, restores.CHECK_ALL, restore.number):
            return
    made_at = datetime.fromisoformat(restore.data["made_at"]).astimezone(engine.playbook.zone)
    said = f"Tocsin was restored from a backup of {time_and_day(made_at, engine.clock())}."
    # The site's page is last, so that a crash part of the way leaves the rest to the next start.
    for chain_id in (*restore.data["incidents"], timeline.SITE):
        ask = restores.what_to_check(chain_id)
        with changing(engine, chain_id) as change:
            own = _last_restore(change.session, chain_id)
            if own and not restores.page_about(change.session, chain_id, ask, own.number) and _in_doubt(change):
                change.page(f"{said} {ask}")


def _last_restore(session: Session, chain_id: str) -> Event | None:
    query = select(Event).filter_by(chain_id=chain_id, kind=Kind.RESTORED)
    return session.exec(query.order_by(col(Event.number).desc()).limit(1)).first()


def _in_doubt(change: Change) -> bool:
    """An incident that was never approved has no board, and the site's own page covers it."""
    if change.chain.id == timeline.SITE:
        return True
    return change.incident.latest_id is not None and bool(restores.unchecked(change.session, [change.chain.id]))


@contextmanager
def _changing(engine: Engine, session: Session, chain_id: str) -> Iterator[Change]:
    """Inside the restore's own transaction, so that no runner can ever see the rows as they were."""
    change = Change(engine, session, session.get_one(Chain, chain_id), TOCSIN)
    yield change
    timeline.append(session, change.chain, change.events, engine.keys)


def _write_the_rest(change: Change) -> None:
    """Of a long list that was being written. They may have been told since, and a later look would tell them again."""
    unwritten = select(Goal).filter_by(incident_id=change.chain.id, replaced_at=None).where(Goal.unwritten > 0)
    for goal in change.session.exec(unwritten).all():
        while goal.unwritten and change.is_live(goal):
            launch.write_batch(change, goal)


def _doubt_pending(change: Change) -> None:
    pending = change.session.exec(select(Transport).filter_by(incident_id=change.chain.id).where(_PENDING)).all()
    for transport in pending:
        transport.state, transport.doubt = State.UNKNOWN, True
        transport.due_at, transport.attempt_id, transport.lease_until = None, None, None
        transport.carried = transport.carried or change.get(Delivery, transport.delivery_id).wanted
    for delivery_id in sorted({transport.delivery_id for transport in pending}):
        delivery = change.get(Delivery, delivery_id)
        if deliveries.refresh(change, delivery, deliveries.transports_of(change, delivery)):
            delivery.held_until = None
            delivery.detail = "It may have gone out after the backup was made. Find out, and settle it on the board."
            change.record_on(delivery, Kind(delivery.state.value), f"{change.name(delivery)}: {delivery.detail}")


def _void_submissions(change: Change) -> None:
    for row in change.session.exec(select(MessageRow).filter_by(incident_id=change.chain.id, status=Status.SUBMITTED)):
        row.status, row.digest, row.timer, row.due_at = Status.DRAFT, "", None, None
        said = f"The {row.kind} may have been approved and sent after the backup. Find out before submitting it again."
        change.record(Kind.VOIDED, said, message_id=row.id)
