"""Who wrote a message. None of them is its second person."""

from sqlalchemy import bindparam
from sqlmodel import Session, col, select

from orchestrator.engine.change import Change
from orchestrator.store.tables import Event, MessageRow, Status
from workflows.vocabulary import MessageKind

EDITED = "edited"

_EDITORS = (
    select(Event.actor)
    .where(Event.chain_id == bindparam("chain"), Event.message_id == bindparam("id"), Event.kind == EDITED)
    .order_by(col(Event.number))
)


def writers_of(session: Session, row: MessageRow) -> list[str]:
    """Whoever began it, changed it or submitted it, in that order."""
    submitter = [row.submitted_by] if row.submitted_by and row.status is not Status.DRAFT else []
    if row.kind is MessageKind.RETRACTION:
        return submitter
    editors = session.connection().scalars(_EDITORS, {"chain": row.incident_id, "id": row.id})
    return list(dict.fromkeys([row.author, *editors, *submitter]))


def note_edit(change: Change, row: MessageRow) -> None:
    """Once for each person, since the form is saved as it is typed."""
    if change.actor != row.author:
        known = change.session.connection().scalars(_EDITORS, {"chain": row.incident_id, "id": row.id}).all()
        if change.actor not in known:
            change.record(EDITED, f"{change.actor} changed the draft that {row.author} began.", message_id=row.id)
