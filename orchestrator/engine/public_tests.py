"""Counting the year's public tests."""

from datetime import timedelta

from sqlmodel import Session, col, or_, select

from orchestrator.engine.change import message_of
from orchestrator.store.columns import includes
from orchestrator.store.tables import Delivery, IncidentRow, MessageRow, Status
from workflows.message import Message
from workflows.problems import Problem
from workflows.rules.public_tests import check_count, is_counted
from workflows.vocabulary import Medium, MessageKind, Mode


def check_tests_left(session: Session, message: Message) -> list[Problem]:
    """One that was canceled before it reached any phone is not counted."""
    if not is_counted(message):
        return []
    sounded = select(Delivery.id).where(Delivery.incident_id == IncidentRow.id, col(Delivery.may_be_out))
    query = select(MessageRow).join(IncidentRow, col(IncidentRow.id) == MessageRow.incident_id)
    query = query.where(IncidentRow.mode == Mode.LIVE, MessageRow.status == Status.APPROVED)
    query = query.where(MessageRow.kind == MessageKind.ALERT, col(MessageRow.content).contains('"public_test":true'))
    query = query.where(col(IncidentRow.expires_at) > message.issued - timedelta(days=367))
    query = query.where(
        or_(col(IncidentRow.ended).is_(None), sounded.where(includes(Delivery.media, Medium.WEA)).exists())
    )
    earlier = [test for test in map(message_of, session.exec(query)) if is_counted(test)]
    return list(check_count(message, earlier if message.mode is Mode.LIVE else ()))
