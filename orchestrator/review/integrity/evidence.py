"""What can be checked: a timeline as it is stored, its signed head, and the texts that its approvals vouch for."""

import json
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any, NamedTuple

from sqlalchemy import Text, cast, select
from sqlmodel import Session, col

from orchestrator.engine.core import Engine
from orchestrator.store.audio import AudioRow
from orchestrator.store.tables import Chain, Delivery, Event, MessageRow, ProposalRow, Status


class Entry(NamedTuple):
    """An event. A large incident has tens of thousands, and a tuple is far cheaper to make than a row."""

    chain_id: str
    number: int
    at: datetime
    kind: str
    text: str
    actor: str | None
    channel: str | None
    message_id: str | None
    delivery_id: str | None
    data: dict[str, Any]
    hash: str


@dataclass(frozen=True)
class Head:
    length: int = 0
    hash: str = ""
    seal: str = ""


@dataclass(frozen=True)
class Evidence:
    chain_id: str
    head: Head
    events: Sequence[Entry]
    proposals: dict[str, str]
    """By message, exactly as stored."""
    contents: dict[str, str] = field(default_factory=dict)
    """The database's working copy of each message, as JSON."""
    renderings: Sequence[tuple[str, str, str]] = ()
    """Each delivery's id, its message's id, and its working copy of the text as JSON."""
    audio: dict[str, bytes] = field(default_factory=dict)
    """The approved messages' MP3s, by name."""


@contextmanager
def snapshot(engine: Engine) -> Iterator[Session]:
    """Every query sees the same moment. Otherwise an incident under way would look tampered with."""
    with engine.database.read() as session:
        if not engine.database.sqlite:
            session.connection(execution_options={"isolation_level": "REPEATABLE READ"})
        yield session


def evidence_of(session: Session, chain_id: str) -> Evidence:
    chain, run = session.get(Chain, chain_id), session.connection().execute
    events: list[Entry] = []
    query = select(*(getattr(Event, name) for name in Entry._fields)).where(col(Event.chain_id) == chain_id)
    # A row that someone has garbled ends the list, and is then reported as the first bad event.
    with suppress(ValueError, TypeError), run(query.order_by(col(Event.number))) as rows:
        for row in rows:
            events.append(Entry._make(row))
    approved = run(
        select(col(MessageRow.id), col(MessageRow.content), col(ProposalRow.body))
        .join(ProposalRow, col(ProposalRow.message_id) == MessageRow.id)
        .where(col(MessageRow.incident_id) == chain_id, col(MessageRow.status) == Status.APPROVED)
    ).all()
    renderings = select(col(Delivery.id), col(Delivery.message_id), cast(col(Delivery.rendering), Text))
    named = [name for _, content, _ in approved for name in _audio_named(content)]
    stored = select(col(AudioRow.name), col(AudioRow.data)).where(col(AudioRow.name).in_(named))
    mp3s = run(stored).all() if named else []
    return Evidence(
        chain_id=chain_id,
        head=Head(chain.length, chain.head, chain.seal) if chain else Head(),
        events=events,
        proposals={key: body for key, _, body in approved},
        contents={key: content for key, content, _ in approved},
        renderings=run(renderings.where(col(Delivery.incident_id) == chain_id)).all(),
        audio={row.name: row.data for row in mp3s},
    )


def _audio_named(content: str) -> list[str]:
    """None in a garbled message, which the check reports."""
    with suppress(ValueError, TypeError, LookupError):
        return [str(clip["name"]) for clip in json.loads(content)["audio"]]
    return []
