"""Claiming a due transport: the last checks before an attempt, and the lease that makes it one runner's alone."""

import uuid
from collections import Counter
from datetime import timedelta

from sqlmodel import col, select

from channels.base import AnyChannel, Job, report_defect
from orchestrator.engine import codes, deliveries, ladders
from orchestrator.engine.change import Change
from orchestrator.engine.core import TOCSIN, Claim, Ticket
from orchestrator.engine.history import earlier_than
from orchestrator.engine.proposals import TO_CARRIERS
from orchestrator.store.tables import Attempt, Delivery, Transport
from orchestrator.store.timeline import Kind
from workflows.outcomes import Move
from workflows.playbook import RetryPolicy
from workflows.problems import Refusal
from workflows.rules.recovery import Leave, given_up, next_move
from workflows.vocabulary import Mode, State

WAIT_FOR_EARLIER = timedelta(milliseconds=200)

_DOING = {
    Move.SEND: "Sending to",
    Move.REPEAT: "Repeating the same request to",
    Move.LOOK_UP: "Looking for the message at",
}


def ticket_for(transport: Transport) -> Ticket:
    return Ticket(transport.id, transport.incident_id, transport.channel, transport.mode, transport.urgent)


def claim_what_fits(change: Change) -> None:
    """Claim what a change made due in its own transaction, as far as the runner has room. It saves a commit."""
    actor, change.actor = change.actor, TOCSIN
    taken: Counter[str] = Counter()
    change.due.sort(key=lambda pair: not pair[0].urgent)
    change.expect_partners(delivery for _, delivery in change.due[:200])
    # A claim can make more due, which joins the end of the list.
    for transport, delivery in change.due:
        ticket = ticket_for(transport)
        if taken[ticket.channel] >= change.engine.runner.room(ticket):
            change.tickets.append(ticket)
        elif claimed := claim_one(change, transport, delivery):
            taken[ticket.channel] += 1
            change.claims.append(claimed)
    change.actor = actor


def leave_for(change: Change, transport: Transport, delivery: Delivery) -> Leave:
    spec = change.engine.playbook.channels.get(transport.channel)
    expires = change.message(delivery.message_id).expires
    try:
        channel = change.engine.outlets(transport.mode).channel(transport.channel)
        rendering = change.rendering(delivery)
        window, can_look_up = (
            channel.repeat_window(rendering, transport.name),
            channel.looks_up(rendering, transport.name),
        )
    except Exception as failure:
        # This runs in the approval's transaction, which one channel's trouble must not undo.
        transport.detail = str(failure) if isinstance(failure, Refusal) else report_defect(transport.channel, failure)
        return Leave(RetryPolicy(), expires, stopped=State.FAILED)
    # A repeat is the same request, so it is barred once any medium in it has been given up or is held.
    same = transport.carried == delivery.wanted and not any(
        deliveries.hold_of(change, delivery.message_id, medium) for medium in transport.carried
    )
    return Leave(
        policy=spec.retry if spec else RetryPolicy(),
        expires=expires,
        stopped=delivery.stopped,
        repeat_until=transport.stamped + window if transport.stamped and window and same else None,
        can_look_up=can_look_up,
    )


def settle(change: Change, transport: Transport, delivery: Delivery, detail: str) -> None:
    """Carry a transport's new state up to its delivery and its media."""
    transport.detail = detail
    changed = deliveries.refresh(change, delivery, deliveries.transports_of(change, delivery))
    if not delivery.decided and (changed or not delivery.relay):
        delivery.detail = detail
    if changed:
        change.record_on(delivery, Kind(delivery.state.value), f"{change.name(delivery)}: {detail}")
        ladders.follow_up_on(change, delivery)


def claim_one(change: Change, transport: Transport, delivery: Delivery) -> Claim | None:
    if transport.due_at is None or transport.due_at > change.now:
        return None
    standing, leave = deliveries.standing_of(transport), leave_for(change, transport, delivery)
    move = next_move(standing, leave, change.now)
    if move is None:
        deliveries.put(transport, given_up(standing, leave))
        settle(change, transport, delivery, _why_not(change, transport, leave))
        return None
    if move is Move.SEND and (_held(change, transport, delivery) or _behind_earlier(change, transport, delivery)):
        return None

    channel = change.engine.outlets(transport.mode).channel(transport.channel)
    if delivery.state is State.HELD and delivery.relay:
        change.page(f"The hold has ended. Call {change.name(delivery)}.", message_id=delivery.message_id)
    if move is Move.SEND:
        transport.stamped, transport.carried = change.now.replace(microsecond=0), delivery.wanted
    attempt = Attempt(
        id=uuid.uuid4().hex, delivery_id=delivery.id, transport=transport.name, move=move, started_at=change.now
    )
    change.add(attempt)
    # Long enough for a sign-in, a preparing request and the send itself.
    lease_until = change.now + timedelta(seconds=3 * channel.settings.timeout + 2)
    transport.attempt_id, transport.lease_until, transport.move, transport.due_at = attempt.id, lease_until, move, None
    if move is not Move.POLL:
        transport.state = State.SENDING
        if delivery.state in (State.DUE, State.HELD):
            delivery.state, delivery.held_until = State.SENDING, None
        delivery.started_at = delivery.started_at or change.now
        by = f" by {transport.name}" if transport.name else ""
        said = f"{_DOING[move]} {change.name(delivery)}{by}."
        change.record_on(delivery, Kind.ATTEMPT, said, attempt=attempt.id, move=move.value, transport=transport.name)
    return Claim(ticket_for(transport), attempt.id, move, _job(change, transport, delivery, channel, move), lease_until)


def _job(change: Change, transport: Transport, delivery: Delivery, channel: AnyChannel, move: Move) -> Job:
    engine, row, message = change.engine, change.row(delivery.message_id), change.message(delivery.message_id)
    rendering = change.rendering(delivery)
    job = Job(
        message=message,
        rendering=rendering,
        media=transport.carried,
        stamped=transport.stamped or change.now,
        reference=delivery.id,
        incident=delivery.incident_id,
        transport=transport.name,
        repeat=move is not Move.SEND,
        officer=row.submitted_by or row.author,
        tried=tuple(delivery.tried),
        earlier=earlier_than(change.session, delivery) if row.number > 1 else (),
        confirm_url=engine.links.confirm_url(delivery.id, message.expires) if delivery.relay else None,
        memo=dict(transport.memo),
    )
    if channel.needs_code:
        job.code, job.code_label = codes.code_for(change, delivery)
    if rendering.partner and transport.mode is Mode.LIVE:
        job.address = change.address_of(rendering.partner)
    return job


def _held(change: Change, transport: Transport, delivery: Delivery) -> bool:
    """The blackout may have begun since the delivery was made due."""
    holds = {medium: deliveries.hold_of(change, delivery.message_id, medium) for medium in delivery.wanted}
    held = {medium: hold for medium, hold in holds.items() if hold}
    # Once a relay's request has arrived by one transport, holding the other would keep nobody asleep.
    if not held or delivery.may_be_out:
        return False
    for medium in held:
        ladders.arm(change, change.goals(delivery.message_id)[medium])
    if len(held) < len(holds):
        deliveries.start(change, deliveries.split(change, delivery, list(held)))
        return False
    hold = next(iter(held.values()))
    transport.state, transport.due_at, delivery.held_until = State.HELD, hold.until, hold.until
    settle(change, transport, delivery, hold.reason)
    return True


def _behind_earlier(change: Change, transport: Transport, delivery: Delivery) -> bool:
    """A follow-up never overtakes a request in flight, and a correction goes only where there may be need of it."""
    if not delivery.follows:
        return False
    query = select(Transport).where(col(Transport.delivery_id).in_(delivery.follows))
    earlier = change.session.exec(query).all()
    flying = [old for old in earlier if old.state is State.SENDING and old.move is not Move.LOOK_UP]
    out = any(change.get(Delivery, key).may_be_out for key in delivery.follows)
    if any(old.channel == transport.channel or not out for old in flying):
        transport.due_at = change.now + WAIT_FOR_EARLIER
        return True
    if not out and not delivery.backup and change.row(delivery.message_id).kind in TO_CARRIERS:
        deliveries.stop(change, delivery, State.CANCELLED, "Not needed: the earlier message never went out here.")
        ladders.not_needed(change, delivery)
        return True
    return False


def _why_not(change: Change, transport: Transport, leave: Leave) -> str:
    if transport.doubt:
        return f"It may have gone out, and there is no way left to tell. {transport.detail}".strip()
    if change.now >= leave.expires:
        return "The message expired before it could be sent."
    return f"No more tries. {transport.detail}".strip()
