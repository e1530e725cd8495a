"""What goes with an all-clear for some zones: their crews stop, and an update keeps the warning for the rest."""

from typing import Any

from sqlmodel import col, select

from orchestrator.engine import deliveries, ladders, orders
from orchestrator.engine.change import Change
from orchestrator.engine.history import REST, ZONE
from orchestrator.engine.launch import launch
from orchestrator.engine.proposals import Proposal, digest_of
from orchestrator.engine.winding_up import PENDING
from orchestrator.store.tables import Delivery, MessageRow, ProposalRow, Status
from orchestrator.store.timeline import Kind
from workflows.rules.audiences import NOTICES
from workflows.vocabulary import MessageKind, State


def stop_work_in(change: Change, zones: tuple[str, ...]) -> None:
    """The warning's open tasks in those zones. The all-clear takes their place, so no medium waits for them."""
    query = select(Delivery).join(MessageRow, col(MessageRow.id) == Delivery.message_id)
    query = query.where(Delivery.incident_id == change.chain.id, col(MessageRow.kind).not_in(NOTICES))
    query = query.where(col(Delivery.relay), col(Delivery.state).in_(PENDING), ZONE.in_(zones))
    reason = "The warning is lifted in this zone."
    for task in change.session.exec(query).all():
        task.retried = True
        deliveries.stop(change, task, State.CANCELLED, reason)
        deliveries.close_relay(change, task, State.CANCELLED, reason)
        orders.call_off(change, task, [medium for medium in task.media if medium not in task.reached])


def keep_the_rest(change: Change, lift: MessageRow, proposal: Proposal, *, released: bool) -> None:
    """A message of its own, numbered after the all-clear and covered by its approval. It becomes the latest."""
    assert proposal.rest
    rest, body = proposal.rest, proposal.rest.model_dump_json()
    people = ("author", "edited_at", "submitted_by", "submitted_at", "approved_by", "approved_at", "follows_id")
    row = MessageRow(
        id=lift.id + REST,
        incident_id=lift.incident_id,
        kind=MessageKind.UPDATE,
        status=Status.APPROVED,
        form=proposal.rest_form,
        content=rest.message.model_dump_json(),
        digest=digest_of(body),
        expires_at=rest.message.expires,
        **{name: getattr(lift, name) for name in people},
    )
    change.session.add_all([row, ProposalRow(message_id=row.id, body=body)])
    said = f"An update keeps the warning in force for {rest.message.location}. It was approved with the all-clear."
    facts: dict[str, Any] = {"solo_reason": None, "warnings": [], "targets": {"request_to_approval": 0, "reached": {}}}
    change.record(Kind.APPROVED, said, message_id=row.id, digest=row.digest, part_of=lift.id, **facts)
    launch(change, row, rest, released=released)
    # With the lifted zones' tasks gone, a medium that the warning kept may be finished.
    ladders.attend(change, [goal for goal in ladders.live_goals(change) if goal.message_id not in (lift.id, row.id)])
