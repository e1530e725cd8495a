"""What an incident has sent so far, as follow-ups need to know it."""

from sqlalchemy import ColumnElement, or_
from sqlmodel import Session, col, select

from channels.base import Earlier
from orchestrator.engine.change import message_of
from orchestrator.store.tables import Delivery, Goal, MessageRow, Reach, Status, Transport
from workflows.problems import refusal
from workflows.rules.follow_ups import Carried, History
from workflows.vocabulary import State, in_order

UNSENT = (State.HELD, State.DUE)


def approved_messages(session: Session, incident_id: str) -> list[MessageRow]:
    query = select(MessageRow).where(MessageRow.incident_id == incident_id, MessageRow.status == Status.APPROVED)
    return list(session.exec(query.order_by(col(MessageRow.number))))


def history_of(session: Session, incident_id: str) -> History:
    rows = approved_messages(session, incident_id)
    if not rows:
        raise refusal("nothing-sent", "incident", "Nothing has been approved yet. Edit or discard the draft.")
    latest = rows[-1].id
    unreached = session.exec(select(Goal.medium).where(Goal.message_id == latest, Goal.status != Reach.REACHED))
    pending = session.exec(
        select(Delivery.media).where(Delivery.message_id == latest, col(Delivery.state).in_([*UNSENT, State.SENDING]))
    )
    return History(
        messages=tuple(message_of(row) for row in rows),
        carried=tuple(carried_by(session, incident_id)),
        unfinished=in_order([*unreached, *(medium for media in pending for medium in media)]),
    )


def carried_by(session: Session, incident_id: str) -> list[Carried]:
    query = select(Delivery).where(Delivery.incident_id == incident_id, _out_or_going())
    return [
        Carried(row.id, row.channel, row.destination, row.media_out)
        for row in session.exec(query.order_by(col(Delivery.position)))
    ]


def earlier_than(session: Session, delivery: Delivery) -> tuple[Earlier, ...]:
    """The earlier messages that went to this delivery's destination, oldest first."""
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
        if transport.stamped and row.expires_at
    }
    return tuple(earlier.values())


def _out_or_going() -> ColumnElement[bool]:
    return or_(col(Delivery.may_be_out), col(Delivery.state) == State.SENDING)
