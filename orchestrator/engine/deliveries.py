"""One delivery's own life: made, started or held, split by medium, paused, stopped, and its state kept true."""

import secrets
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import fields
from datetime import datetime

from sqlalchemy import bindparam
from sqlmodel import select

from orchestrator.engine.change import Change
from orchestrator.store.tables import STAND_DOWN, Delivery, Transport
from orchestrator.store.timeline import Kind
from workflows.rendering import Rendering
from workflows.rules.blackout import Hold
from workflows.rules.moves import SETTLED, WAITING, Act, check_move
from workflows.rules.planner import hold_on
from workflows.rules.recovery import Standing, delivery_state
from workflows.vocabulary import WAKING_MEDIA, Medium, State, in_order, labels

_TRANSPORTS = select(Transport).where(Transport.delivery_id == bindparam("id"))
_COUNTS = [field.name for field in fields(Standing) if field.name not in ("state", "due")]


def new(
    change: Change, message_id: str, position: int, channel: str, media: tuple[Medium, ...], rendering: Rendering
) -> Delivery:
    delivery = Delivery(
        id=f"{change.chain.id}-{secrets.token_hex(5).upper()}",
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


def twin(change: Change, delivery: Delivery, media: Sequence[Medium]) -> Delivery:
    """The same again, on standby and with a reference of its own."""
    rendering = change.rendering(delivery)
    again = new(change, delivery.message_id, delivery.position, delivery.channel, in_order(media), rendering)
    again.backup, again.tried, again.follows = delivery.backup, delivery.tried, delivery.follows
    # Word to send nothing is on an office's sheet, and waits for no confirmation.
    again.relay = delivery.relay
    return again


def split(change: Change, delivery: Delivery, media: Sequence[Medium]) -> Delivery:
    """Move some media to a twin, since media move down their ladders and are held one by one."""
    delivery.media = tuple(medium for medium in delivery.media if medium not in media)
    return twin(change, delivery, media)


def move(change: Change, delivery: Delivery, act: Act, state: State) -> bool:
    """The only way that a delivery's state changes. True if it did, which the caller must record."""
    check_move(act, delivery.state, state)
    if state is delivery.state:
        return False
    delivery.state, delivery.settled_at = state, change.now if state in SETTLED else None
    if state is not State.HELD:
        delivery.held_until = None
    return True


def stand_by(change: Change, delivery: Delivery, reason: str) -> None:
    delivery.detail = reason
    change.record_on(delivery, Kind.PLANNED, f"{change.name(delivery)} stands by{_for(delivery)}.")


def hold_of(change: Change, message_id: str, medium: Medium | None, *, wakes: bool = True) -> Hold | None:
    """With no medium, as for a courtesy copy, or where it wakes nobody, only a schedule holds."""
    goal = change.goals(message_id)[medium] if medium else None
    if goal and goal.early:
        return None
    key = (message_id, medium if wakes and not (goal and goal.released) else None)
    if key not in change.holds:
        change.holds[key] = hold_on(change.message(message_id), key[1], change.engine.playbook, change.now)
    return change.holds[key]


def holds_on(change: Change, delivery: Delivery, media: Sequence[Medium]) -> dict[Medium | None, Hold | None]:
    rendering = change.rendering(delivery)
    keys: Sequence[Medium | None] = media or [None]
    holds = {medium: hold_of(change, delivery.message_id, medium, wakes=rendering.wakes) for medium in keys}
    # A task is one sheet, whichever media it stands for. Holding some of them would give it to the crews twice.
    return dict.fromkeys(holds) if "task" in rendering.data and not all(holds.values()) else holds


def still_wanted(change: Change, delivery: Delivery) -> tuple[Medium, ...]:
    """Its media that neither another route nor a later message has taken."""
    goals = change.goals(delivery.message_id)
    return tuple(medium for medium in delivery.wanted if goals[medium].replaced_at is None)


def start(change: Change, delivery: Delivery, kind: Kind | None = None) -> None:
    """Make a delivery that was on standby due, or held."""
    holds = holds_on(change, delivery, delivery.media)
    groups: dict[datetime | None, list[Medium]] = defaultdict(list)
    for medium in delivery.media:
        groups[held.until if (held := holds[medium]) else None].append(medium)
    for media in list(groups.values())[1:]:
        start(change, split(change, delivery, media), kind)

    hold = next(iter(holds.values()))
    move(change, delivery, Act.START, State.HELD if hold else State.DUE)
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
    name = change.name(delivery)
    said = f"{name}{_for(delivery)}. {hold.reason}" if hold else f"{name} is due{_for(delivery)}."
    change.record_on(delivery, Kind.HELD if hold else kind or Kind.DUE, said, until=hold and hold.until.isoformat())


def park(change: Change, delivery: Delivery, reason: str) -> None:
    """Back to standby, from where it starts again should it be needed after all."""
    if delivery.started_at:
        stop(change, delivery, State.CANCELLED, reason)
        return
    for transport in transports_of(change, delivery):
        transport.due_at = None
        change.session.delete(transport)
    change.session.flush()
    move(change, delivery, Act.PARK, State.STANDBY)
    stand_by(change, delivery, reason)


def pause(change: Change, delivery: Delivery, reason: str) -> None:
    """Make no more tries for now. A request in flight, or in doubt, is seen out."""
    transports = transports_of(change, delivery)
    for transport in transports:
        if transport.state in WAITING and not transport.doubt and not transport.forced:
            transport.state, transport.due_at = State.PAUSED, None
    if refresh(change, delivery, transports):
        delivery.detail = _with_last_word(reason, transports)
        change.record_on(delivery, Kind.PAUSED, f"{change.name(delivery)}: {reason}")


def resume(change: Change, delivery: Delivery, said: str, *, forced: bool = False) -> None:
    """Try it now. Its claim looks at every hold and pause again."""
    for transport in transports_of(change, delivery):
        if transport.state in WAITING:
            transport.state, transport.due_at, transport.forced = State.DUE, change.now, forced
            change.due.append((transport, delivery))
    if delivery.state in WAITING and move(change, delivery, Act.RESUME, State.DUE):
        delivery.detail = ""
    change.record_on(delivery, Kind.DUE, said)


def transports_of(change: Change, delivery: Delivery) -> list[Transport]:
    return list(change.session.exec(_TRANSPORTS, params={"id": delivery.id}))


def standing_of(transport: Transport) -> Standing:
    state = transport.state if transport.state in (State.AWAITING, State.UNKNOWN) else State.DUE
    return Standing(state=state, **{name: getattr(transport, name) for name in _COUNTS})


def put(transport: Transport, standing: Standing) -> None:
    """Store a standing, which ends any lease."""
    transport.state, transport.due_at = standing.state, standing.due
    transport.attempt_id, transport.lease_until = None, None
    for name in _COUNTS:
        setattr(transport, name, getattr(standing, name))


def refresh(change: Change, delivery: Delivery, transports: Sequence[Transport], act: Act = Act.REPORT) -> bool:
    """Work the delivery's state out from its transports. True when it changed, which the caller must record."""
    delivery.attempts = max(transport.sends for transport in transports)
    if delivery.decided:
        return False
    out = any(transport.out or transport.doubt for transport in transports)
    delivery.may_be_out = out or (delivery.relay and bool(delivery.reached))
    state = delivery_state((transport.state for transport in transports), delivery.relay)
    if state is State.AWAITING and delivery.relay and delivery.state is not State.AWAITING:
        # It may have arrived after it was stopped, or its message ended. Then nobody is waited for.
        expired = change.message(delivery.message_id).expires <= change.now
        if delivery.stopped or expired:
            state, delivery.decided = State.FAILED if expired else State.CANCELLED, True
            delivery.detail = (
                "It arrived after it had expired." if expired else "It was stopped while it was on its way."
            )
    return move(change, delivery, act, state)


def decide(change: Change, delivery: Delivery, state: State, said: str, **data: str | bool) -> None:
    """Settle a delivery on a person's word, or because its message has ended."""
    move(change, delivery, Act.DECIDE, state)
    delivery.decided, delivery.settled_at, delivery.detail = True, change.now, said
    delivery.stopped = delivery.stopped or State.CANCELLED
    _end_waiting(transports_of(change, delivery), State.CANCELLED)
    change.record_on(delivery, Kind(state.value), f"{change.name(delivery)}: {said}", **data)


def reopen(change: Change, delivery: Delivery) -> None:
    """Take back whatever ended it. What was cut short is tried again, unless the other end has it already."""
    delivery.decided, delivery.stopped = False, None
    transports = transports_of(change, delivery)
    for transport in transports:
        if transport.state is State.CANCELLED and not any(other.out for other in transports):
            transport.state, transport.due_at = State.DUE, change.now
            change.due.append((transport, delivery))
    refresh(change, delivery, transports, Act.REOPEN)


def close_relay(change: Change, delivery: Delivery, state: State, reason: str) -> None:
    """Stop waiting for a person. What they did confirm stands."""
    if delivery.relay and delivery.state is State.AWAITING:
        if delivery.reached:
            decide(change, delivery, State.DELIVERED, f"Confirmed for {labels(delivery.reached)} only. {reason}")
        else:
            decide(change, delivery, state, f"Never confirmed. {reason}")


def stop(change: Change, delivery: Delivery, state: State, reason: str) -> None:
    """Send no more. It ends in `state` if nothing went out; a doubt is still looked into."""
    if delivery.stopped or (delivery.state in SETTLED and delivery.state is not State.UNKNOWN):
        return
    delivery.stopped = state
    if delivery.state is State.STANDBY:
        transports = []
        move(change, delivery, Act.STOP, state)
    else:
        transports = transports_of(change, delivery)
        _end_waiting(transports, state)
        refresh(change, delivery, transports)
    ended = delivery.state is state
    if ended:
        delivery.detail = _with_last_word(reason, transports) if delivery.attempts else reason
    change.record_on(delivery, Kind(state.value) if ended else Kind.STOPPED, f"{change.name(delivery)}: {reason}")


def drop(change: Change, delivery: Delivery, media: Sequence[Medium], state: State, reason: str) -> None:
    """Stop trying for some media. It goes on for the rest."""
    delivery.dropped = in_order([*delivery.dropped, *(medium for medium in media if medium in delivery.media)])
    if rest := set(delivery.wanted) - set(delivery.reached):
        change.record_on(delivery, Kind.STOPPED, f"{change.name(delivery)} goes on for {labels(rest)} only. {reason}")
    else:
        stop(change, delivery, state, reason)
        close_relay(change, delivery, state, reason)


def mark_stand_down(change: Change, delivery: Delivery, media: Sequence[Medium], by: str = "") -> None:
    """With `by`, the office knows. Without, the board asks for a call."""
    step = {"at": change.now.isoformat(), "by": by}
    delivery.steps = delivery.steps | {STAND_DOWN + medium: step for medium in media}


def _end_waiting(transports: Sequence[Transport], state: State) -> None:
    for transport in transports:
        if transport.state in WAITING and not transport.doubt:
            transport.state, transport.due_at = state, None


def _transport_names(change: Change, delivery: Delivery) -> tuple[str, ...]:
    try:
        channel = change.engine.outlets(change.incident.mode).channel(delivery.channel)
        return channel.transports(change.rendering(delivery)) or ("",)
    except Exception:
        # One channel's trouble must not undo the approval. Its attempt will fail with the reason, and start the backup.
        return ("",)


def _with_last_word(reason: str, transports: Sequence[Transport]) -> str:
    return " ".join([reason, *[transport.detail for transport in transports if transport.detail][:1]])


def _for(delivery: Delivery) -> str:
    return f" for {labels(delivery.media)}" if delivery.media else ""
