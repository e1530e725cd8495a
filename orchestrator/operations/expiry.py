"""Channels that go on showing a message, as a website does, are told when it has expired."""

import logging
from contextlib import suppress
from datetime import timedelta

from sqlmodel import col, select

from channels.base import Ended
from channels.registry import kind_named
from orchestrator.engine.change import message_of
from orchestrator.engine.core import Engine
from orchestrator.engine.transaction import changing
from orchestrator.store.tables import Delivery, IncidentRow, MessageRow
from orchestrator.store.timeline import Kind
from workflows.incident import LONGEST_DURATION
from workflows.problems import Refusal
from workflows.vocabulary import Mode, State

log = logging.getLogger(__name__)

KEEP_TRYING = timedelta(days=2)
_DONE = "marked_expired"


def mark_expired(engine: Engine) -> None:
    now, names = engine.clock(), []
    for spec in engine.playbook.channels.values():
        with suppress(Exception):
            names += [spec.name] if kind_named(spec.kind).acts_at_expiry else []
    query = select(Delivery, MessageRow, IncidentRow.mode).join(MessageRow, col(MessageRow.id) == Delivery.message_id)
    query = query.join(IncidentRow, col(IncidentRow.id) == Delivery.incident_id)
    query = query.where(col(Delivery.channel).in_(names), Delivery.state == State.DELIVERED)
    query = query.where(col(Delivery.settled_at) > now - KEEP_TRYING - LONGEST_DURATION)
    with engine.database.read() as session:
        due = session.exec(query.where(col(MessageRow.expires_at).between(now - KEEP_TRYING, now))).all()
    for delivery, row, mode in due:
        if _DONE in delivery.evidence or delivery.decided:
            continue
        try:
            engine.outlets(Mode(mode)).channel(delivery.channel).at_expiry(message_of(row), delivery.evidence)
        except (Ended, Refusal, LookupError, ValueError) as failure:
            log.warning("%s still shows an expired message as current (%s)", delivery.channel, type(failure).__name__)
            continue
        with changing(engine, delivery.incident_id) as change:
            if _DONE not in (stored := change.get(Delivery, delivery.id)).evidence:
                stored.evidence = stored.evidence | {_DONE: True}
                said = f"{change.name(stored)} no longer shows the expired {row.kind} as current."
                change.record(Kind.NOTE, said, message_id=row.id, channel=stored.channel)
