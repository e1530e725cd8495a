"""One delivery's own life: made, started or held, split by medium, stopped, and its state kept true."""

import secrets
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import fields
from datetime import datetime

from sqlmodel import select

from orchestrator.engine.change import Change
from orchestrator.store.tables import Delivery, Transport
from orchestrator.store.timeline import Kind
from workflows.rendering import Rendering
from workflows.rules.blackout import Hold
from workflows.rules.planner import hold_on
from workflows.rules.recovery import Standing, delivery_state
from workflows.vocabulary import WAKING_MEDIA, Medium, State, in_order, labels

SETTLED = (State.DELIVERED, State.UNKNOWN, State.FAILED, State.CANCELLED)
_COUNTS = [field.name for field in fields(Standing) if field.name not in ("state", "due")]


def new(
    change: Change, message_id: str, position: int, channel: str, media: tuple[Medium, ...], rendering: Rendering
) -> Delivery:
    delivery = Delivery(
        id=_new_id(change),
        incident_id=change.chain.id,
        message_id=message_id,
        position=position,
        channel=channel,
        destination=rendering.destination,
        media=media,
        state=State.STANDBY,
        relay=rendering.relay,
        rendering=rendering.model_dump(mode="json"),
    )
    change.add(delivery)
    change.renderings[delivery.id] = rendering
    return delivery


def stand_by(change: Change, delivery: Delivery, reason: str) -> None:
    delivery.detail = reason
    change.record_on(delivery, Kind.PLANNED, f"{change.name(delivery)} stands by for {labels(delivery.media)}.")


def split(change: Change, delivery: Delivery, media: Sequence[Medium]) -> Delivery:
    """Move some media to a twin on standby, since media move down their ladders and are held one by one."""
    same = ["incident_id", "message_id", "position", "channel", "destination", "relay", "backup"]
    same += ["rendering", "tried", "follows"]
    twin = Delivery(
        id=_new_id(change), media=in_order(media), state=State.STANDBY, **{key: getattr(delivery, key) for key in same}
    )
    delivery.media = tuple(medium for medium in delivery.media if medium not in media)
    change.add(twin)
    return twin


def hold_of(change: Change, message_id: str, medium: Medium | None) -> Hold | None:
    """With no medium, as for a courtesy copy, only a schedule holds."""
    goal = change.goals(message_id)[medium] if medium else None
    if goal and goal.early:
        return None
    key = (message_id, None if goal and goal.released else medium)
    if key not in change.holds:
        change.holds[key] = hold_on(change.message(message_id), key[1], change.engine.playbook, change.now)
    return change.holds[key]


def start(change: Change, delivery: Delivery, kind: Kind | None = None) -> None:
    """Make a delivery that was on standby due, or held."""
    holds: dict[datetime | None, list[Medium]] = defaultdict(list)
    for medium in delivery.media:
        hold = hold_of(change, delivery.message_id, medium)
        holds[hold.until if hold else None].append(medium)
    for media in list(holds.values())[1:]:
        start(change, split(change, delivery, media), kind)

    hold = hold_of(change, delivery.message_id, next(iter(delivery.media), None))
    delivery.state = State.HELD if hold else State.DUE
    delivery.held_until, delivery.detail = (hold.until, hold.reason) if hold else (None, "")
    for name in _transport_names(change, delivery):
        transport = Transport(
            id=f"{delivery.id}/{name}",
            delivery_id=delivery.id,
            incident_id=delivery.incident_id,
            channel=delivery.channel,
            mode=change.incident.mode,
            name=name,
            urgent=bool(WAKING_MEDIA.intersection(delivery.media)),
            state=delivery.state,
            due_at=delivery.held_until or change.now,
        )
        change.add(transport)
        if not hold:
            change.due.append((transport, delivery))
    carrying = f" for {labels(delivery.media)}" if delivery.media else ""
    said = f"{change.name(delivery)}{carrying}. {hold.reason}" if hold else f"{change.name(delivery)} is due{carrying}."
    until = hold and hold.until.isoformat()
    change.record_on(delivery, Kind.HELD if hold else kind or Kind.DUE, said, until=until)


def transports_of(change: Change, delivery: Delivery) -> list[Transport]:
    return list(change.session.exec(select(Transport).where(Transport.delivery_id == delivery.id)))


def standing_of(transport: Transport) -> Standing:
    state = State.AWAITING if transport.state is State.AWAITING else State.DUE
    return Standing(state=state, **{name: getattr(transport, name) for name in _COUNTS})


def put(transport: Transport, standing: Standing) -> None:
    """Store a standing, which ends any lease."""
    transport.state, transport.due_at = standing.state, standing.due
    transport.attempt_id, transport.lease_until = None, None
    for name in _COUNTS:
        setattr(transport, name, getattr(standing, name))


def refresh(change: Change, delivery: Delivery, transports: Sequence[Transport]) -> bool:
    """Work the delivery's state out from its transports. True when it changed, which the caller must record."""
    before = delivery.state
    delivery.attempts = max(transport.sends for transport in transports)
    out = any(transport.out or transport.doubt for transport in transports)
    if not delivery.decided:
        delivery.may_be_out = out
        delivery.state = delivery_state((transport.state for transport in transports), delivery.relay)
        if delivery.state is State.AWAITING and delivery.relay:
            # It may have arrived after its message ended. Then nobody is waited for.
            if change.row(delivery.message_id).superseded_at:
                delivery.state, delivery.decided = State.CANCELLED, True
            elif change.message(delivery.message_id).expires <= change.now:
                delivery.state, delivery.decided = State.FAILED, True
    if delivery.state is not before:
        delivery.settled_at = change.now if delivery.state in SETTLED else None
    return delivery.state is not before


def decide(change: Change, delivery: Delivery, state: State, said: str, **data: str | bool) -> None:
    """Settle a delivery on a person's word, or because its message has ended."""
    delivery.state, delivery.decided, delivery.settled_at, delivery.detail = state, True, change.now, said
    delivery.stopped = delivery.stopped or State.CANCELLED
    _end_waiting(transports_of(change, delivery), State.CANCELLED)
    change.record_on(delivery, Kind(state.value), f"{change.name(delivery)}: {said}", **data)


def close_relay(change: Change, delivery: Delivery, state: State, reason: str) -> None:
    """Stop waiting for a person. What they did confirm stands."""
    if delivery.relay and delivery.state is State.AWAITING:
        if delivery.reached:
            decide(change, delivery, State.DELIVERED, f"Confirmed for {labels(delivery.reached)} only. {reason}")
        else:
            decide(change, delivery, state, f"Never confirmed. {reason}")


def stop(change: Change, delivery: Delivery, state: State, reason: str) -> None:
    """Send no more. It ends in `state` if nothing went out; a doubt is still looked into."""
    if delivery.stopped or delivery.state in SETTLED:
        return
    delivery.stopped = state
    if delivery.state is State.STANDBY:
        delivery.state, delivery.settled_at = state, change.now
    else:
        transports = transports_of(change, delivery)
        _end_waiting(transports, state)
        refresh(change, delivery, transports)
    ended = delivery.state is state
    if ended:
        delivery.detail = f"{reason} {delivery.detail}".strip() if delivery.attempts else reason
    change.record_on(delivery, Kind(state.value) if ended else Kind.STOPPED, f"{change.name(delivery)}: {reason}")


def drop(change: Change, delivery: Delivery, media: Sequence[Medium], state: State, reason: str) -> None:
    """Stop trying for some media. It goes on for the rest."""
    delivery.dropped = in_order([*delivery.dropped, *(medium for medium in media if medium in delivery.media)])
    if delivery.wanted:
        said = f"{change.name(delivery)} goes on for {labels(delivery.wanted)} only. {reason}"
        change.record_on(delivery, Kind.STOPPED, said)
    else:
        stop(change, delivery, state, reason)


def _end_waiting(transports: Sequence[Transport], state: State) -> None:
    for transport in transports:
        if transport.state in (State.DUE, State.HELD) and not transport.doubt:
            transport.state, transport.due_at = state, None


def _transport_names(change: Change, delivery: Delivery) -> tuple[str, ...]:
    try:
        channel = change.engine.outlets(change.incident.mode).channel(delivery.channel)
        return channel.transports(change.rendering(delivery)) or ("",)
    except Exception:
        # One channel's trouble must not undo the approval. Its attempt will fail with the reason, and start the backup.
        return ("",)


def _new_id(change: Change) -> str:
    return f"{change.chain.id}-{secrets.token_hex(5).upper()}"
