"""Setting aside a row that Tocsin cannot work with, so that it stops no other. Someone is always paged."""

from sqlalchemy import update
from sqlmodel import col

from channels.base import report_defect
from orchestrator.engine import deliveries, ladders
from orchestrator.engine.change import Change
from orchestrator.store.tables import Delivery, Transport
from orchestrator.store.timeline import Kind
from workflows.vocabulary import State

_IDLE = {"due_at": None, "attempt_id": None, "lease_until": None}


def set_aside(change: Change, transport: Transport, delivery: Delivery, failure: Exception) -> None:
    """It ends as failed, which starts its backup, or as unknown where a request may have left."""
    transport.doubt = transport.doubt or transport.out or transport.state is State.SENDING
    transport.state = State.UNKNOWN if transport.doubt else State.FAILED
    transport.due_at, transport.attempt_id, transport.lease_until = None, None, None
    transport.detail = _reported(transport.channel, failure)
    if deliveries.refresh(change, delivery, deliveries.transports_of(change, delivery)):
        delivery.detail = transport.detail
    change.record_on(delivery, Kind.SET_ASIDE, f"{change.name(delivery)}: {transport.detail}")
    change.page(f"{change.name(delivery)}: {transport.detail} Tell them another way.", message_id=delivery.message_id)
    try:
        ladders.follow_up_on(change, delivery)
    except (ValueError, LookupError, TypeError) as also:
        # Its goal is unreadable too. The deadline will meet the same trouble, and set that aside.
        report_defect(transport.channel, also)


def set_aside_unread(change: Change, transport_id: str, channel: str, failure: Exception) -> None:
    """Its rung's deadline still starts the backup."""
    said = _reported(channel, failure)
    ended = {"state": State.UNKNOWN, "detail": said}
    change.session.exec(update(Transport).where(col(Transport.id) == transport_id).values(doubt=True, **_IDLE, **ended))
    change.session.exec(update(Delivery).where(col(Delivery.id) == transport_id.partition("/")[0]).values(**ended))
    report(change, f"{change.title(channel)}: {said} Tell them another way.")


def report(change: Change, said: str) -> None:
    change.record(Kind.SET_ASIDE, said)
    change.page(said)


def _reported(channel: str, failure: Exception) -> str:
    report_defect(channel, failure)
    return f"It was set aside, because Tocsin failed on it with {type(failure).__name__}. The log says where."
