"""A partner that is removed, or given a new address, while a warning for it waits for approval."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass

from sqlalchemy import bindparam
from sqlmodel import Session, col, select

from orchestrator.engine.change import Change, message_of
from orchestrator.engine.core import Engine
from orchestrator.engine.proposals import Proposal
from orchestrator.engine.transaction import changing
from orchestrator.store.tables import Delivery, Event, MessageRow, PartnerRow, Status
from orchestrator.store.timeline import Kind
from orchestrator.store.unreadable import passing_over, readable_rows
from workflows.prose import listed

CHANGED, LEFT_OUT = "partner-changed", "partner-left-out"
_NAMED = 5

_EVENTS = (
    select(Event.kind, Event.message_id, Event.text, Event.data)
    .where(Event.chain_id == bindparam("chain"), col(Event.kind).in_([Kind.SUBMITTED, CHANGED, LEFT_OUT]))
    .order_by(col(Event.number))
)


@dataclass
class Changes:
    said: list[str]
    """Since the message was submitted."""
    moved: str
    """The last of those that gave a new address."""
    removed: set[str]
    """With those that an earlier message of the incident left out."""


def tell_waiting(engine: Engine, by: str, *, removed: Collection[str] = (), moved: Collection[str] = ()) -> None:
    """An ending is left alone: it goes to whoever had the warning, wherever they are now."""
    if not (changed := {*removed, *moved}):
        return
    with engine.database.read() as session:
        query = select(MessageRow).filter_by(status=Status.SUBMITTED).order_by(col(MessageRow.id))
        waiting = []
        for row in readable_rows(session, "messages", query):
            with passing_over(session, "messages"):
                waiting.append((row, message_of(row)))
    for row, message in waiting:
        if message.warns and (names := [partner.name for partner in message.partners if partner.name in changed]):
            did = "removed the partner" if removed else "changed the address of"
            with changing(engine, row.incident_id, by) as change:
                said = f"{by} {did} {_some(names)} while this waited for approval."
                change.record(CHANGED, said, message_id=row.id, names=names, removed=bool(removed))


def since_submission(session: Session, row: MessageRow) -> Changes:
    changes = Changes([], "", set())
    if not message_of(row).partners:
        return changes
    for kind, message_id, text, data in session.connection().execute(_EVENTS, {"chain": row.incident_id}):
        if kind == LEFT_OUT or data.get("removed"):
            changes.removed |= set(data["names"])
        if message_id == row.id and kind == Kind.SUBMITTED:
            changes.said, changes.moved = [], ""
        elif message_id == row.id and kind == CHANGED:
            changes.said.append(text)
            changes.moved = changes.moved if data["removed"] else text
    return changes


def leave_out_removed(change: Change, row: MessageRow, proposal: Proposal, removed: Collection[str]) -> Proposal:
    """One that has had an earlier message of the incident is still told."""
    if not (removed and proposal.message.warns):
        return proposal
    partner = col(Delivery.rendering)["partner"].as_string()
    told = select(partner).where(Delivery.incident_id == row.incident_id, col(Delivery.started_at).is_not(None))
    retired = select(PartnerRow.name).where(col(PartnerRow.retired))
    names = {*removed} & {*change.session.exec(retired)} - {*change.session.exec(told.where(partner.in_(removed)))}
    if names:
        said = f"No longer a partner, and so not told: {_some(sorted(names))}."
        change.record(LEFT_OUT, said, message_id=row.id, names=sorted(names))
    return _without(proposal, names)


def as_launched(session: Session, incident_id: str, message_id: str, proposal: Proposal) -> Proposal:
    """For a long list, whose deliveries are written after the approval."""
    query = select(Event.data).filter_by(chain_id=incident_id, message_id=message_id, kind=LEFT_OUT)
    return _without(proposal, {name for data in session.exec(query) for name in data["names"]})


def _without(proposal: Proposal, names: Collection[str]) -> Proposal:
    if not names:
        return proposal
    parcels = tuple(
        parcel.model_copy(update={"renderings": tuple(one for one in parcel.renderings if one.partner not in names)})
        for parcel in proposal.parcels
    )
    return proposal.model_copy(update={"parcels": parcels})


def _some(names: Sequence[str]) -> str:
    return listed([*names[:_NAMED], f"{len(names) - _NAMED:,} more"] if names[_NAMED:] else list(names))
