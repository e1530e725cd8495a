"""What a sweep needs to know: the transports, timers and pages that are due, or soon will be."""

from collections.abc import Collection
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from sqlalchemy import Connection, ScalarSelect, and_, func, select
from sqlmodel import col

from orchestrator.engine.core import Engine, Ticket
from orchestrator.runners.lanes import Lane
from orchestrator.store.paging import Alarm
from orchestrator.store.tables import Goal, MessageRow, Page, Transport
from workflows.vocabulary import Mode

BATCH = 200


@dataclass(frozen=True)
class Outlook:
    tickets: list[tuple[datetime, Ticket]]
    """Each with its due time, oldest first within a lane."""
    timer: datetime | None
    page: datetime | None


def outlook(engine: Engine, until: datetime, skip: Collection[Lane], page_modes: Collection[Mode]) -> Outlook:
    timers = [earliest(column) for column in (Transport.lease_until, Goal.deadline, Goal.due_at, MessageRow.due_at)]
    page = earliest(Page.due_at).where(col(Page.mode).in_(page_modes))
    with engine.database.pool.connect() as connection:
        times = select(earliest(Transport.due_at), page, earliest(Alarm.due_at), *timers)
        first, page_at, alarm_at, *timers_at = connection.execute(times).one()
        tickets = _tickets(connection, until, set(skip)) if first and first <= until else []
    page_at = min(filter(None, (page_at, alarm_at if Mode.LIVE in page_modes else None)), default=None)
    return Outlook(tickets, min(filter(None, timers_at), default=None), page_at)


def earliest(column: Any) -> ScalarSelect[Any]:
    return select(func.min(column)).where(column.is_not(None)).scalar_subquery()


def _tickets(connection: Connection, until: datetime, skip: set[Lane]) -> list[tuple[datetime, Ticket]]:
    """The head of every lane. A long queue in one must not hide a newer ticket in another."""
    due_at, mode, channel, urgent = (
        col(Transport.due_at),
        col(Transport.mode),
        col(Transport.channel),
        col(Transport.urgent),
    )
    query = select(due_at, col(Transport.id), col(Transport.incident_id), channel, mode, urgent)
    query = query.where(due_at <= until).order_by(due_at).limit(BATCH)
    found: list[tuple[datetime, Ticket]] = []
    while True:
        others = [~and_(channel == lane.channel, mode == lane.mode, urgent == lane.urgent) for lane in skip]
        rows = connection.execute(query.where(*others))
        batch = [(row[0], Ticket(*row[1:])) for row in rows if row[0]]
        found += batch
        if len(batch) < BATCH:
            return found
        skip |= {Lane.of(ticket) for _, ticket in batch}
