"""Years of stored incidents in a few seconds: one incident that really ran, copied row by row."""

from datetime import datetime, timedelta

from sqlalchemy import insert, select

from orchestrator.store.tables import (
    Attempt,
    Chain,
    Delivery,
    Event,
    Goal,
    IncidentRow,
    MessageRow,
    ProposalRow,
    Transport,
)

KEYS = ("id", "incident_id", "message_id", "delivery_id", "chain_id", "latest_id")


def copy_incident(engine, incident_id, copies):
    """Each copy is older than the one before, has expired, and has nothing left to do."""
    with engine.database.write() as session:
        run = session.connection().execute
        for table, mine in _rows_of(incident_id).items():
            rows = run(select(table.__table__).where(mine)).mappings().all()
            for copy in range(copies):
                run(insert(table), [_copied(row, copy) for row in rows])


def _rows_of(incident_id):
    deliveries = select(Delivery.id).filter_by(incident_id=incident_id)
    return {
        Chain: Chain.id == incident_id,
        IncidentRow: IncidentRow.id == incident_id,
        MessageRow: MessageRow.incident_id == incident_id,
        ProposalRow: ProposalRow.message_id.in_(select(MessageRow.id).filter_by(incident_id=incident_id)),
        Goal: Goal.incident_id == incident_id,
        Delivery: Delivery.id.in_(deliveries),
        Transport: Transport.delivery_id.in_(deliveries),
        Attempt: Attempt.delivery_id.in_(deliveries),
        Event: Event.chain_id == incident_id,
    }


def _copied(row, copy):
    # Longer ago than Tocsin goes on marking a web post as expired, since those requests would be counted.
    earlier = timedelta(days=3, hours=copy)
    values = {key: value - earlier if isinstance(value, datetime) else value for key, value in row.items()}
    values |= {key: f"{row[key]}-{copy}" for key in KEYS if row.get(key)}
    return values | {key: None for key in ("due_at", "deadline", "timer") if key in row}
