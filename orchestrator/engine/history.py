"""What an incident has sent so far, and what each audience was told."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from typing import Any

from sqlalchemy import ColumnElement, func, or_
from sqlalchemy import select as select_values
from sqlmodel import Session, col, select

from channels.base import Earlier
from orchestrator.engine.change import found, message_of
from orchestrator.store.columns import includes
from orchestrator.store.tables import STAND_DOWN, Delivery, Goal, IncidentRow, MessageRow, Progress, Status, Transport
from workflows.message import Message
from workflows.problems import refusal
from workflows.rules.audiences import NOTICES, Carried
from workflows.rules.follow_ups import History, replaces
from workflows.rules.zones import zones_in_force
from workflows.vocabulary import Medium, MessageKind, Reach, State, in_order

UNSENT = (State.HELD, State.DUE)
REST = "-rest"
"""After a lift's id, it names the update that went with it."""
RECALL, ALONE = "-recall", "-alone"
"""After the id of a message that another warning has made false: its silent Cancel, and itself in other words."""
ZONE = func.coalesce(col(Delivery.rendering)["zone"].as_string(), "")
"""The zone that a delivery is for, where work is given out zone by zone."""

_FACTS = ("id", "message_id", "channel", "destination", "media", "reached", "unsure", "relay", "steps", "assigned_to")
_OUT_OR_GOING = or_(col(Delivery.may_be_out), col(Delivery.state) == State.SENDING)
_CARRIED = (
    select_values(*(getattr(Delivery, name) for name in _FACTS), col(MessageRow.kind))
    .join(MessageRow, col(MessageRow.id) == Delivery.message_id)
    .where(_OUT_OR_GOING)
    .order_by(col(MessageRow.number), col(Delivery.position))
)


def approved_messages(session: Session, incident_id: str) -> list[MessageRow]:
    query = select(MessageRow).where(MessageRow.incident_id == incident_id, MessageRow.status == Status.APPROVED)
    return list(session.exec(query.order_by(col(MessageRow.number))))


def all_goals(session: Session, incident_id: str) -> list[Goal]:
    """Oldest message first."""
    query = select(Goal).join(MessageRow, col(MessageRow.id) == Goal.message_id).where(Goal.incident_id == incident_id)
    return list(session.exec(query.order_by(col(MessageRow.number))))


def standing_goals(session: Session, incident_id: str) -> dict[Medium, Goal]:
    """For each medium, the goal of the latest message that it is to carry."""
    lifts = lifts_among(approved_messages(session, incident_id))
    return _standing(all_goals(session, incident_id), lifts)


def lifts_among(rows: Iterable[MessageRow]) -> dict[str, Message]:
    """By id, the all-clears that are for some zones only. They stand beside the warning, and carry no medium for it."""
    all_clears = {row.id: message_of(row) for row in rows if row.kind is MessageKind.ALL_CLEAR}
    return {key: message for key, message in all_clears.items() if message.lifts}


def history_of(session: Session, incident_id: str) -> History:
    rows = approved_messages(session, incident_id)
    if not rows:
        raise refusal("nothing-sent", "incident", "Nothing has been approved yet. Edit or discard the draft.")
    goals = all_goals(session, incident_id)
    channels: dict[Medium, dict[str, None]] = defaultdict(dict)
    for goal in goals:
        channels[goal.medium] |= dict.fromkeys(name for rung in goal.ladder for name in rung["channels"])
    crowds = {name for goal in goals if goal.wide for rung in goal.ladder for name in rung["channels"]}
    carried = carried_by(session, incident_id, col(Delivery.channel).not_in(crowds), goals=goals)
    for name in crowds:
        carried += carried_by(session, incident_id, col(Delivery.channel) == name, goals=goals, limit=1)
    messages, lifts = tuple(message_of(row) for row in rows), lifts_among(rows)
    standing = _standing(goals, lifts).values()
    unreached = (goal for goal in goals if goal.reach is not Reach.FULL)
    going = {goal.message_id for goal in unreached if goal.replaced_at or goal.status is not Progress.STOPPED}
    stopped = {row.id for row in rows if row.superseded_at}
    told = {zone: key not in going | stopped for key, lift in lifts.items() for zone in lift.lifts}
    return History(
        messages=messages,
        forms=tuple(row.form for row in rows),
        cleared=tuple(zone for zone, done in told.items() if done and zone not in zones_in_force(messages)),
        carried=tuple(carried),
        unfinished=in_order(goal.medium for goal in standing if goal.reach is not Reach.FULL),
        unsent=in_order(goal.medium for goal in standing if is_unsent(session, goal, carried)),
        released=in_order(goal.medium for goal in standing if goal.released),
        channels={medium: tuple(names) for medium, names in channels.items()},
        launched=None if messages[0].send_at else session.get_one(IncidentRow, incident_id).launched_at,
    )


def is_unsent(session: Session, goal: Goal, carried: Sequence[Carried]) -> bool:
    """It is on its first rung, nothing of it has left, and nobody has been asked."""
    night = {tuple(address) for rung in goal.ladder for address in rung.get("night", ())}
    mine = (one for one in carried if one.message == goal.message_id and goal.medium in one.media)
    if goal.rung or goal.status is Progress.REACHED or not all(one.address in night for one in mine):
        return False
    # Crews who have it for another medium would be sent out again, as this one's stop-gap.
    if any(one.message == goal.message_id and one.channel in goal.stop_gaps for one in carried):
        return False
    # A request whose email and fax have failed is on the board, and may have been made by phone.
    tried = select(Delivery.id).where(col(Delivery.relay), col(Delivery.started_at).is_not(None))
    tried = tried.where(Delivery.message_id == goal.message_id, includes(Delivery.media, goal.medium))
    return session.exec(tried.limit(1)).first() is None


def carried_by(
    session: Session,
    incident_id: str,
    *only: ColumnElement[bool],
    goals: Sequence[Goal] | None = None,
    limit: int | None = None,
) -> list[Carried]:
    """Oldest first. `goals` are the incident's, where the caller has them."""
    goals = all_goals(session, incident_id) if goals is None else goals
    stop_gaps = {(goal.message_id, goal.medium, name) for goal in goals for name in goal.stop_gaps}
    session.flush()
    rows = session.connection().execute(_CARRIED.where(col(Delivery.incident_id) == incident_id, *only).limit(limit))
    carried = []
    for row in rows:
        stop_gap_for = tuple(medium for medium in row.media if (row.message_id, medium, row.channel) in stop_gaps)
        if (media := _media_told(row, stop_gap_for)) or not row.media:
            facts = (row.reached, stop_gap_for, row.relay, row.kind not in NOTICES, row.message_id)
            carried.append(Carried(row.id, row.channel, row.destination, media, *facts))
    return carried


def earlier_than(session: Session, delivery: Delivery) -> tuple[Earlier, ...]:
    """The earlier messages that went to this delivery's destination and that it replaces, oldest first."""
    message = message_of(found(session.get(MessageRow, delivery.message_id), delivery.message_id))
    query = (
        select(Delivery, MessageRow, Transport)
        .join(MessageRow, col(MessageRow.id) == Delivery.message_id)
        .join(Transport, col(Transport.delivery_id) == Delivery.id)
        .where(Delivery.incident_id == delivery.incident_id, Delivery.channel == delivery.channel)
        .where(Delivery.destination == delivery.destination, col(Delivery.may_be_out))
        .where(col(MessageRow.number) < select(MessageRow.number).filter_by(id=delivery.message_id).scalar_subquery())
        .order_by(col(MessageRow.number))
    )
    earlier = {
        old.id: Earlier(
            reference=old.id,
            kind=row.kind,
            stamped=transport.stamped,
            expires=row.expires_at,
            certain=transport.out,
            media=old.media_out,
            evidence=old.evidence,
            memo=transport.memo,
        )
        for old, row, transport in session.exec(query)
        if transport.stamped and row.expires_at and replaces(message, message_of(row))
    }
    return tuple(earlier.values())


def _standing(goals: Sequence[Goal], lifts: Collection[str]) -> dict[Medium, Goal]:
    latest = {goal.medium: goal for goal in goals if goal.message_id not in lifts}
    return {medium: latest[medium] for medium in in_order(latest) if latest[medium].replaced_at is None}


def _media_told(row: Any, stop_gap_for: tuple[Medium, ...]) -> tuple[Medium, ...]:
    if not row.relay:
        return (*row.reached, *row.unsure) if row.reached else row.media

    def called_off(medium: Medium) -> bool:
        # An office may have acted until it says otherwise. A task that no crew was given was never begun.
        step = row.steps.get(STAND_DOWN + medium)
        return step is not None and not row.assigned_to and (bool(step["by"]) or medium in stop_gap_for)

    return tuple(medium for medium in row.media if medium in row.reached or not called_off(medium))
