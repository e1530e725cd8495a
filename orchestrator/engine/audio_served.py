"""Which MP3s may be fetched: by stations, only what was approved and still stands."""

import hashlib

from sqlmodel import Session, col, select

from orchestrator.engine.change import message_of
from orchestrator.engine.core import Engine
from orchestrator.engine.history import REST
from orchestrator.engine.on_air import ON_AIR
from orchestrator.store.audio import AudioRow
from orchestrator.store.tables import Goal, MessageRow, Status
from workflows.problems import Refusal, refusal


def for_stations(engine: Engine, name: str) -> bytes:
    """A station that is refused reads the alert's text instead, so refusing is always the safe side."""
    query = select(MessageRow).join(AudioRow, col(AudioRow.message_id) == MessageRow.id).where(AudioRow.name == name)
    with engine.database.read() as session:
        row = session.exec(query.where(MessageRow.status == Status.APPROVED)).first()
        if row is None or not (clips := [clip for clip in message_of(row).audio if clip.name == name]):
            raise _absent()
        goals = select(Goal.medium).where(Goal.message_id == row.id, col(Goal.medium).in_(ON_AIR))
        standing = session.exec(goals.where(col(Goal.replaced_at).is_(None))).first()
        if not standing or message_of(row).expires <= engine.clock():
            said = "This audio's message has ended or been replaced. Do not air it. Call the duty officer."
            raise refusal("link-expired", "address", said)
        mp3 = session.get_one(AudioRow, name).data
    if hashlib.sha256(mp3).hexdigest() != clips[0].sha256:
        raise _absent()
    return mp3


def for_staff(session: Session, message_id: str, name: str) -> bytes:
    stored = session.get(AudioRow, name)
    if stored is None or stored.message_id not in (message_id, message_id + REST):
        raise _absent()
    return stored.data


def _absent() -> Refusal:
    return refusal("not-found", "address", "There is no audio at this address.")
