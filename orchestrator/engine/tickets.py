"""A runner's side of claiming: finding the transports that are due, and claiming them by their tickets."""

from collections.abc import Sequence
from itertools import groupby

from sqlalchemy.exc import DBAPIError
from sqlmodel import col, select

from orchestrator.engine.claims import claim_one
from orchestrator.engine.core import Claim, Engine, Ticket
from orchestrator.engine.set_aside import set_aside, set_aside_unread
from orchestrator.engine.transaction import changing
from orchestrator.store.tables import Delivery, Transport


def due_tickets(engine: Engine, limit: int = 200) -> list[Ticket]:
    """What is due now, oldest first."""
    columns = (Transport.id, Transport.incident_id, Transport.channel, Transport.mode)
    query = (
        select(*columns)
        .add_columns(col(Transport.urgent))
        .where(col(Transport.due_at) <= engine.clock())
        .order_by(col(Transport.due_at))
        .limit(limit)
    )
    with engine.database.read() as session:
        return [Ticket(*row) for row in session.connection().execute(query)]


def claim(engine: Engine, tickets: Sequence[Ticket], *, launching: bool = False) -> list[Claim]:
    """Claim those of one incident's tickets that are still due. A doubled or late ticket claims nothing."""
    try:
        return _claim(engine, tickets, launching)
    except DBAPIError:
        raise
    except Exception as failure:
        if len(tickets) > 1:
            return [claimed for ticket in tickets for claimed in claim(engine, [ticket], launching=launching)]
        set_aside_alone(engine, tickets[0], failure)
        return []


def set_aside_alone(engine: Engine, ticket: Ticket, failure: Exception) -> None:
    """For a transport whose transaction failed. Where its rows cannot even be read, it is stopped unread."""
    try:
        with changing(engine, ticket.incident_id) as change:
            transport = change.get(Transport, ticket.transport_id)
            set_aside(change, transport, change.get(Delivery, transport.delivery_id), failure)
    except DBAPIError:
        raise
    except Exception:
        with changing(engine, ticket.incident_id) as change:
            set_aside_unread(change, ticket.transport_id, ticket.channel, failure)


def _claim(engine: Engine, tickets: Sequence[Ticket], launching: bool) -> list[Claim]:
    with changing(engine, tickets[0].incident_id, launching=launching) as change:
        query = (
            select(Transport, Delivery)
            .join(Delivery, col(Delivery.id) == Transport.delivery_id)
            .where(col(Transport.id).in_([ticket.transport_id for ticket in tickets]))
            .order_by(col(Delivery.position), col(Transport.name))
        )
        pairs = change.session.exec(query).all()
        change.expect_partners(delivery for _, delivery in pairs)
        return list(filter(None, (claim_one(change, transport, delivery) for transport, delivery in pairs)))


def by_incident(tickets: Sequence[Ticket]) -> list[list[Ticket]]:
    """Grouped as `claim` takes them, with the urgent ones first."""
    ordered = sorted(tickets, key=lambda ticket: (not ticket.urgent, ticket.incident_id))
    return [list(group) for _, group in groupby(ordered, lambda ticket: (ticket.urgent, ticket.incident_id))]
