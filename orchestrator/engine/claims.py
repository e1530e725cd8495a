"""Claiming a due transport: the last checks before an attempt, and the lease that makes it one runner's alone."""

import uuid
from collections import Counter
from datetime import timedelta

from sqlalchemy.exc import DBAPIError

from channels.base import AnyChannel, Job
from orchestrator.engine import codes, deliveries, gates
from orchestrator.engine.change import Change
from orchestrator.engine.core import TOCSIN, Claim, Ticket
from orchestrator.engine.history import earlier_than
from orchestrator.engine.set_aside import set_aside
from orchestrator.store.tables import Attempt, Delivery, Transport
from orchestrator.store.timeline import Kind
from workflows.outcomes import Move
from workflows.rules.moves import WAITING, Act
from workflows.rules.paging import Cause, Until
from workflows.rules.recovery import Leave, given_up, is_background, next_move
from workflows.vocabulary import Mode, State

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


def claim_one(change: Change, transport: Transport, delivery: Delivery) -> Claim | None:
    """A row that cannot be claimed is set aside, so that it stops neither the others nor an approval."""
    if transport.due_at is None or transport.due_at > change.now:
        return None
    try:
        return _claim(change, transport, delivery)
    except DBAPIError:
        raise
    except Exception as failure:
        set_aside(change, transport, delivery, failure)
        return None


def _claim(change: Change, transport: Transport, delivery: Delivery) -> Claim | None:
    standing, leave = deliveries.standing_of(transport), gates.leave_for(change, transport, delivery)
    move = next_move(standing, leave, change.now)
    if move is None:
        why = _why_not(change, transport, leave)
        deliveries.put(transport, given_up(standing, leave))
        gates.settle(change, transport, delivery, why)
        return None
    if move in (Move.SEND, Move.REPEAT) and gates.must_wait(change, transport, delivery, move):
        return None

    channel = change.engine.outlets(transport.mode).channel(transport.channel)
    if move is Move.SEND:
        # An office is not asked in writing for what it has confirmed by phone.
        left = tuple(medium for medium in delivery.wanted if medium not in delivery.reached)
        transport.stamped, transport.carried = change.now.replace(microsecond=0), left or delivery.wanted
    job = _job(change, transport, delivery, channel, move)
    if delivery.state is State.HELD and delivery.relay:
        said = f"The hold has ended. Call {change.name(delivery)}."
        change.page(said, message_id=delivery.message_id, cause=Cause(Until.SETTLED, (delivery.id,)))
    attempt = Attempt(
        id=uuid.uuid4().hex, delivery_id=delivery.id, transport=transport.name, move=move, started_at=change.now
    )
    change.add(attempt)
    # Long enough for a sign-in, a preparing request and the send itself.
    lease_until = change.now + timedelta(seconds=3 * channel.settings.timeout + 2)
    transport.attempt_id, transport.lease_until, transport.move, transport.due_at = attempt.id, lease_until, move, None
    transport.forced = False
    if not is_background(move, transport.state):
        transport.state = State.SENDING
        if delivery.state in WAITING | {State.UNKNOWN} and not delivery.decided:
            deliveries.move(change, delivery, Act.CLAIM, State.SENDING)
        delivery.started_at = delivery.started_at or change.now
        by = f" by {transport.name}" if transport.name else ""
        said = f"{_DOING[move]} {change.name(delivery)}{by}."
        change.record_on(delivery, Kind.ATTEMPT, said, attempt=attempt.id, move=move.value, transport=transport.name)
    return Claim(ticket_for(transport), attempt.id, move, job, lease_until)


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
    if delivery.relay:
        job.official = change.official(job.officer)
    if channel.needs_code:
        job.code, job.code_label = codes.code_for(change, delivery)
    if rendering.partner and transport.mode is Mode.LIVE:
        job.address = change.address_of(rendering.partner)
    return job


def _why_not(change: Change, transport: Transport, leave: Leave) -> str:
    if transport.doubt:
        return f"It may have gone out, and there is no way left to tell. {transport.detail}".strip()
    if transport.state is State.AWAITING:
        return f"It was handed over, and its final status cannot be had. {transport.detail}".strip()
    if leave.stopped is State.CANCELLED:
        return "Stopped by a later message."
    if change.now >= leave.expires:
        return "The message expired before it could be sent."
    return f"No more tries. {transport.detail}".strip()
