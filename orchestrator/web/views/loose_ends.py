"""What a person must still see to in an incident, whatever its media have reached."""

from collections.abc import Sequence
from datetime import datetime
from typing import NamedTuple

from sqlalchemy import String, cast
from sqlmodel import Session, col, select

from orchestrator.engine import restores
from orchestrator.store.tables import STAND_DOWN, Chain, Delivery, MessageRow
from orchestrator.store.timeline import SITE


class LooseEnds(NamedTuple):
    call_until: datetime | None = None
    """An office must be called to stand down, until then."""
    restored: bool = False
    """It came back from a backup, and nobody has checked what was sent since."""


REMEMBERED = 2000
_known: dict[tuple[str, str], LooseEnds] = {}
"""By a timeline and its last hash. Every open page asks every few seconds, so rows are read once for each change."""


def loose_ends(session: Session, incident_ids: Sequence[str]) -> dict[str, LooseEnds]:
    if len(_known) > REMEMBERED:
        _known.clear()
    found = {}
    for key, head in session.exec(select(Chain.id, Chain.head).where(col(Chain.id).in_(incident_ids))).all():
        if (ends := _known.get((key, head))) is None:
            ends = _known[key, head] = LooseEnds(_last_expiry(session, key), bool(restores.unchecked(session, [key])))
        found[key] = ends
    return found


def site_restored(session: Session) -> bool:
    """Whole warnings may be missing, until someone has checked."""
    return loose_ends(session, [SITE]).get(SITE, LooseEnds()).restored


def _last_expiry(session: Session, incident_id: str) -> datetime | None:
    """A request asks for nothing once its message has expired."""
    query = select(Delivery, MessageRow.expires_at).join(MessageRow, col(MessageRow.id) == Delivery.message_id)
    query = query.where(Delivery.incident_id == incident_id, col(Delivery.relay))
    marked = session.exec(query.where(cast(Delivery.steps, String).contains(STAND_DOWN)))
    return max((expires for delivery, expires in marked if expires and delivery.to_stand_down), default=None)
