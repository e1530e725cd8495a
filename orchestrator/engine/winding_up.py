"""Stopping what a message has still to send, because a later one replaces it or because it has expired."""

from collections.abc import Collection, Sequence

from sqlmodel import col, select

from orchestrator.engine import deliveries, ladders
from orchestrator.engine.change import Change
from orchestrator.engine.history import approved_messages
from orchestrator.engine.orders import BATCH
from orchestrator.store.columns import includes
from orchestrator.store.tables import Delivery, Goal, MessageRow, Progress, Timer
from orchestrator.store.timeline import Kind
from workflows.rules.audiences import NOTICES
from workflows.rules.moves import HOPEFUL
from workflows.vocabulary import Medium, MessageKind, Reach, State, labels

PENDING = (State.STANDBY, *HOPEFUL)
EXPIRED = "The message has expired."


def supersede(
    change: Change,
    row: MessageRow,
    by: MessageKind,
    media: Collection[Medium] = tuple(Medium),
    copies: Collection[str] = (),
) -> list[Delivery]:
    """Stop what an older message has still to send on `media`. Returns the requests to people that this closed."""
    goals = [goal for goal in change.goals(row.id).values() if goal.replaced_at is None]
    replaced, kept = ([goal for goal in goals if (goal.medium in media) is taken] for taken in (True, False))
    if row.superseded_at and not replaced:
        return []
    row.superseded_at = row.superseded_at or change.now
    if row.due_at:
        row.timer, row.due_at = (Timer.EXPIRY, row.expires_at) if kept else (None, None)
    for goal in replaced:
        goal.replaced_at = change.now
        _close(change, goal, Progress.STOPPED)
    rest = f" It carries on with {labels(goal.medium for goal in kept)}." if kept else ""
    said = f"The {by} stops what the {row.kind} had still to send{' elsewhere.' if kept else '.'}{rest}"
    change.record(Kind.SUPERSEDED, said, message_id=row.id, kept=[goal.medium.value for goal in kept])
    ending = [
        delivery
        for delivery in _pending(change, row)
        if any(goal.medium in delivery.media for goal in replaced)
        or (_is_copy(delivery) and (by in NOTICES or delivery.channel in copies))
    ]
    return _end(change, ending, State.CANCELLED, f"Stopped by the {by}.")


def expire(change: Change, row: MessageRow) -> None:
    goals = [goal for goal in change.goals(row.id).values() if goal.replaced_at is None]
    unreached = [goal.medium for goal in goals if goal.status in (Progress.OPEN, Progress.EXHAUSTED)]
    for goal in goals:
        _close(change, goal, Progress.EXHAUSTED)
    in_part = [goal.medium for goal in goals if goal.reach is Reach.PARTIAL]
    never = f" Never reached: {labels(unreached)}." if unreached else ""
    never += f" Reached only in part: {labels(in_part)}." if in_part else ""
    change.record(Kind.EXPIRED, f"The {row.kind} expired.{never}", message_id=row.id)
    # A medium with no ladder was approved knowing that it had no channel.
    if in_part or any(goal.ladder for goal in goals if goal.medium in unreached):
        change.page(f"The {row.kind} has expired.{never} If it still matters, send it again.", message_id=row.id)
    end_pending(change, row, State.FAILED, EXPIRED)
    if row.kind is MessageKind.UPDATE and row.id == change.incident.latest_id:
        _expire_earlier(change, row)


def _expire_earlier(change: Change, latest: MessageRow) -> None:
    """An update has shortened the warning, and an earlier message is still being tried on media that it left alone."""
    for row in approved_messages(change.session, latest.incident_id):
        going = (goal for goal in change.goals(row.id).values() if change.is_live(goal))
        if row.kind not in NOTICES and any(goal.reach is not Reach.FULL for goal in going):
            row.timer, row.due_at = None, None
            expire(change, row)


def end_pending(change: Change, row: MessageRow, state: State, reason: str) -> None:
    """A relay ends in `state` at once, though a late confirmation is still recorded. A send in flight is seen out."""
    _end(change, _pending(change, row), state, reason)


def wind_up_batch(change: Change, goal: Goal) -> None:
    """For a wide goal. Its deliveries' claims refuse to send meanwhile, so this only puts the record straight."""
    states = PENDING if goal.replaced_at else HOPEFUL
    query = select(Delivery).where(Delivery.message_id == goal.message_id, includes(Delivery.media, goal.medium))
    query = query.where(col(Delivery.state).in_(states), col(Delivery.stopped).is_(None))
    batch = change.session.exec(query.limit(BATCH)).all()
    state, reason = (State.CANCELLED, "Stopped by a later message.") if goal.replaced_at else (State.FAILED, EXPIRED)
    for delivery in batch:
        deliveries.stop(change, delivery, state, reason)
        deliveries.close_relay(change, delivery, state, reason)
    if len(batch) == BATCH:
        goal.due_at = change.now


def _is_copy(delivery: Delivery) -> bool:
    """Word to stand down has no media either. It stays true whatever follows, so it goes on until it has arrived."""
    return not delivery.media and (delivery.relay or not delivery.rendering.get("steps"))


def _close(change: Change, goal: Goal, status: Progress) -> None:
    if goal.status in (Progress.OPEN, Progress.EXHAUSTED):
        goal.status = status
    goal.deadline, goal.remind_at = None, None
    goal.due_at = change.now + ladders.WIDE_WAIT if goal.wide else None


def _pending(change: Change, row: MessageRow) -> Sequence[Delivery]:
    query = select(Delivery).where(Delivery.message_id == row.id, col(Delivery.state).in_(PENDING))
    crowd = [~includes(Delivery.media, goal.medium) for goal in change.goals(row.id).values() if goal.wide]
    return change.session.exec(query.where(*crowd)).all()


def _end(change: Change, ending: Sequence[Delivery], state: State, reason: str) -> list[Delivery]:
    closed = []
    for delivery in ending:
        wanted = deliveries.still_wanted(change, delivery) if state is State.CANCELLED else ()
        if set(wanted) - set(delivery.reached):
            if delivery.relay and delivery.state is not State.STANDBY:
                deliveries.drop(change, delivery, [m for m in delivery.wanted if m not in wanted], state, reason)
        elif delivery.state is not State.STANDBY or state is State.CANCELLED:
            closed += _held_by_people(change, delivery)
            deliveries.stop(change, delivery, state, reason)
            deliveries.close_relay(change, delivery, state, reason)
    return closed


def _held_by_people(change: Change, delivery: Delivery) -> list[Delivery]:
    """This request, or where it never arrived, the earlier ones to the same people that it was to replace."""
    if not delivery.relay or delivery.state is State.STANDBY:
        return []
    if delivery.may_be_out or delivery.state is State.SENDING:
        return [delivery]
    earlier = (change.get(Delivery, key) for key in delivery.follows)
    return [old for old in earlier if (old.channel, old.destination) == (delivery.channel, delivery.destination)]
