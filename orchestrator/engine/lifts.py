"""What goes with an all-clear for some zones: their crews stop, and an update keeps the warning for the rest."""

from sqlmodel import col, select

from orchestrator.engine import deliveries, ladders, orders
from orchestrator.engine.approved_with import approved_with
from orchestrator.engine.change import Change
from orchestrator.engine.history import REST, ZONE
from orchestrator.engine.launch import launch
from orchestrator.engine.proposals import Proposal
from orchestrator.engine.winding_up import PENDING
from orchestrator.store.tables import Delivery, MessageRow
from workflows.prose import listed
from workflows.rules.audiences import NOTICES
from workflows.vocabulary import State


def stop_work_in(change: Change, lift_id: str, zones: tuple[str, ...]) -> None:
    """The warning's open tasks in those zones. The all-clear takes their place, so no medium waits for them."""
    query = select(Delivery).join(MessageRow, col(MessageRow.id) == Delivery.message_id)
    query = query.where(Delivery.incident_id == change.chain.id, col(MessageRow.kind).not_in(NOTICES))
    query = query.where(col(Delivery.relay), col(Delivery.state).in_(PENDING), ZONE.in_(zones))
    reason = "The warning is lifted in this zone."
    for task in (tasks := change.session.exec(query).all()):
        task.retried = True
        deliveries.stop(change, task, State.CANCELLED, reason)
        deliveries.close_relay(change, task, State.CANCELLED, reason)
    why = f"The warning is lifted in {listed(zones)}, where people may still be giving it."
    orders.page_to_stop(change, orders.call_all_off(change, tasks), why, lift_id)


def keep_the_rest(change: Change, lift: MessageRow, proposal: Proposal, *, released: bool) -> None:
    """A message of its own, numbered after the all-clear and covered by its approval. It becomes the latest."""
    assert proposal.rest
    rest = proposal.rest
    said = f"An update keeps the warning in force for {rest.message.location}. It was approved with the all-clear."
    row = approved_with(change, lift, REST, rest, said, form=proposal.rest_form)
    launch(change, row, rest, released=released)
    # With the lifted zones' tasks gone, a medium that the warning kept may be finished.
    ladders.attend(change, [goal for goal in ladders.live_goals(change) if goal.message_id not in (lift.id, row.id)])
