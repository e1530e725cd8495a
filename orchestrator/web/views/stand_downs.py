"""Which incidents have an office that must still be called to stand down."""

from collections.abc import Sequence
from datetime import datetime

from sqlalchemy import String, cast
from sqlmodel import Session, col, select

from orchestrator.store.tables import STAND_DOWN, Chain, Delivery, MessageRow

REMEMBERED = 2000
_open_until: dict[tuple[str, int], datetime | None] = {}
"""By a timeline and its length. Every open page asks every few seconds, so deliveries are read once for each change."""


def calls_open(session: Session, incident_ids: Sequence[str], now: datetime) -> set[str]:
    if len(_open_until) > REMEMBERED:
        _open_until.clear()
    waiting = set()
    for key, length in session.exec(select(Chain.id, Chain.length).where(col(Chain.id).in_(incident_ids))).all():
        try:
            until = _open_until[key, length]
        except KeyError:
            until = _open_until[key, length] = _last_expiry(session, key)
        if until and until > now:
            waiting.add(key)
    return waiting


def _last_expiry(session: Session, incident_id: str) -> datetime | None:
    """A request asks for nothing once its message has expired."""
    query = select(Delivery, MessageRow.expires_at).join(MessageRow, col(MessageRow.id) == Delivery.message_id)
    query = query.where(Delivery.incident_id == incident_id, col(Delivery.relay))
    marked = session.exec(query.where(cast(Delivery.steps, String).contains(STAND_DOWN)))
    return max((expires for delivery, expires in marked if expires and delivery.to_stand_down), default=None)
