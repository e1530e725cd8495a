"""Turns an approved proposal into goals and deliveries."""

from collections import defaultdict

from sqlmodel import col, select

from orchestrator.engine import deliveries, ladders
from orchestrator.engine.change import Change
from orchestrator.engine.history import carried_by
from orchestrator.engine.proposals import TO_CARRIERS, Proposal
from orchestrator.store.tables import Delivery, Goal, MessageRow, Reach, Timer
from orchestrator.store.timeline import Kind
from workflows.rules.follow_ups import Carried
from workflows.vocabulary import MessageKind, State

PENDING = (State.STANDBY, State.HELD, State.DUE, State.SENDING, State.AWAITING)


def launch(change: Change, row: MessageRow, proposal: Proposal, *, released: bool) -> None:
    incident, message = change.incident, proposal.message
    carried = []
    if incident.latest_id:
        previous = change.row(incident.latest_id)
        row.number = previous.number
        supersede(change, previous, row.kind)
        carried = carried_by(change.session, incident.id)
    row.number += 1
    incident.latest_id, incident.expires_at = row.id, message.expires
    incident.launched_at = incident.launched_at or change.now
    incident.ended = None if message.warns else row.kind
    set_next_timer(change, row)

    goals = [
        Goal(
            message_id=row.id,
            medium=medium,
            incident_id=incident.id,
            ladder=[{"channels": list(rung.channels), "seconds": rung.deadline.total_seconds()} for rung in ladder],
            status=Reach.OPEN if ladder else Reach.EXHAUSTED,
            released=released,
        )
        for medium, ladder in proposal.plan.ladders.items()
    ]
    change.add_goals(row.id, goals)
    for goal in goals:
        if goal.ladder:
            ladders.arm(change, goal)
        else:
            said = f"{goal.medium.label} has no channel, and will not be reached."
            change.record(Kind.EXHAUSTED, said, message_id=row.id, media=[goal.medium.value])

    by_channel: dict[str, dict[str, list[Carried]]] = defaultdict(lambda: defaultdict(list))
    for earlier in carried:
        by_channel[earlier.channel][earlier.destination].append(earlier)
    position = 0
    for parcel in proposal.parcels:
        entry = parcel.entry
        for rendering in parcel.renderings:
            position += 1
            delivery = deliveries.new(change, row.id, position, entry.channel, entry.media, rendering)
            delivery.backup = entry.action == "standby"
            if carried:
                _follow(change, delivery, proposal, by_channel)
            if delivery.backup:
                deliveries.stand_by(change, delivery, entry.reason)
            else:
                deliveries.start(change, delivery, Kind.PLANNED)


def set_next_timer(change: Change, row: MessageRow) -> None:
    """An approved message reminds the officer when it has gone quiet and before it expires, and then expires."""
    message, playbook = change.message(row.id), change.engine.playbook
    timers = [(message.expires, Timer.EXPIRY)]
    if message.warns:
        timers.append((message.expires - playbook.remind_before_expiry, Timer.REMINDER))
    if message.threat_to_life:
        timers.append((message.issued + playbook.remind_when_quiet, Timer.QUIET))
    ahead = [timer for timer in timers if timer[0] > max(change.now, message.issued)]
    row.due_at, row.timer = min(ahead, default=timers[0])


def supersede(change: Change, row: MessageRow, by: MessageKind) -> None:
    """Stop everything that an older message has still to send."""
    if row.superseded_at:
        return
    row.superseded_at = change.now
    for goal in change.goals(row.id).values():
        if goal.status is not Reach.REACHED:
            goal.status, goal.deadline = Reach.STOPPED, None
    change.record(Kind.SUPERSEDED, f"The {by} stops what the {row.kind} had still to send.", message_id=row.id)
    row.timer, row.due_at = None, None
    end_pending(change, row, State.CANCELLED, f"Stopped by the {by}.")


def end_pending(change: Change, row: MessageRow, state: State, reason: str) -> None:
    """A relay ends in `state` at once, though a late confirmation is still recorded. A send in flight is seen out."""
    query = select(Delivery).where(Delivery.message_id == row.id, col(Delivery.state).in_(PENDING))
    for delivery in change.session.exec(query).all():
        if delivery.state is not State.STANDBY or state is State.CANCELLED:
            deliveries.stop(change, delivery, state, reason)
            deliveries.close_relay(change, delivery, state, reason)


def _follow(
    change: Change, delivery: Delivery, proposal: Proposal, carried: dict[str, dict[str, list[Carried]]]
) -> None:
    """Tie a follow-up's delivery to the earlier ones that it must not overtake, or that it corrects."""
    same_channel = carried[delivery.channel]
    follows = same_channel.get(delivery.destination, [])
    if proposal.message.kind in TO_CARRIERS and not delivery.backup:
        follows = follows or [earlier for group in same_channel.values() for earlier in group]
        barred = {name for name, _, substitute in proposal.substitutes if substitute == delivery.channel}
        elsewhere = [earlier for name in barred for group in carried[name].values() for earlier in group]
        delivery.tried = [
            f"The earlier message went out, or may have, through {change.title(old.channel)} as {old.delivery}."
            for old in elsewhere
        ]
        follows = [*follows, *elsewhere]
    delivery.follows = [earlier.delivery for earlier in follows]
