"""While a cancel waits for approval, the warning sends nothing more."""

from datetime import timedelta

from sqlmodel import col, select

from orchestrator.engine import deliveries, ladders
from orchestrator.engine.change import Change
from orchestrator.store.tables import Delivery, MessageRow, Status, Timer
from orchestrator.store.timeline import Kind
from workflows.rules.paging import APPROVAL
from workflows.vocabulary import MessageKind, State

REMIND_EVERY = timedelta(minutes=5)


def halt(change: Change, cancel: MessageRow) -> None:
    change.incident.halted_by = cancel.id
    said = "Until the cancel is approved or withdrawn, nothing more of the warning is sent."
    change.record(Kind.PAUSED, said, message_id=cancel.id)
    if cancel.timer is None:
        cancel.timer, cancel.due_at = Timer.HALTED, change.now + REMIND_EVERY
    _steer_all(change)


def lift(change: Change, cancel_id: str | None) -> None:
    """That cancel is no longer waiting, so the warning goes on, unless another is."""
    if cancel_id is None or change.incident.halted_by != cancel_id:
        return
    waiting = select(MessageRow).filter_by(incident_id=change.chain.id, status=Status.SUBMITTED)
    if other := change.session.exec(waiting.filter_by(kind=MessageKind.CANCEL)).first():
        halt(change, other)
        return
    change.incident.halted_by = None
    change.record(Kind.NOTE, "The cancel is no longer waiting, so sending goes on.", message_id=cancel_id)
    go_on(change)


def go_on(change: Change) -> None:
    _steer_all(change)
    query = select(Delivery).filter_by(incident_id=change.chain.id, state=State.PAUSED, media=())
    for copy in change.session.exec(query).all():
        deliveries.resume(change, copy, f"{change.name(copy)} is tried again.")


def remind(change: Change, cancel: MessageRow) -> None:
    """One person's cancel must not keep an approved warning back unnoticed."""
    if change.incident.halted_by != cancel.id or not ladders.live_goals(change):
        return
    query = select(Delivery.id).where(Delivery.incident_id == change.chain.id, col(Delivery.state) == State.PAUSED)
    if cancel.timer is Timer.HALTED and change.session.exec(query.limit(1)).first():
        said = "The warning is paused, and has not gone out in full, while a cancel waits. Approve it or discard it."
        for audience in ("sdo", "approvers"):
            change.page(said, audience, message_id=cancel.id, cause=APPROVAL)
    cancel.timer, cancel.due_at = Timer.HALTED, change.now + REMIND_EVERY


def _steer_all(change: Change) -> None:
    goals = ladders.live_goals(change)
    for goal in goals:
        ladders.arm(change, goal)
    ladders.attend(change, goals)
