"""The silent Cancel that goes ahead of an all-clear whose sound is held, or that leaves phones out."""

from sqlmodel import col

from orchestrator.engine import deliveries
from orchestrator.engine.approved_with import approved_with
from orchestrator.engine.change import Change
from orchestrator.engine.history import all_goals, carried_by
from orchestrator.engine.launch import send_out
from orchestrator.engine.proposals import Proposal
from orchestrator.engine.standing import told_before
from orchestrator.store.tables import Delivery, MessageRow, Progress
from workflows.vocabulary import Medium, MessageKind, Reach

SILENCE = "-silence"
"""After an all-clear's id, it names its silent Cancel."""


def silence_phones(change: Change, all_clear: MessageRow, proposal: Proposal) -> None:
    """It is a message of its own, numbered before the all-clear and covered by the all-clear's approval."""
    sound = change.goals(all_clear.id).get(Medium.WEA)
    if sound and (sound.reach is Reach.FULL or not deliveries.hold_of(change, all_clear.id, Medium.WEA)):
        return
    earlier = [goal for goal in all_goals(change.session, change.chain.id) if goal.medium is Medium.WEA]
    last = next((goal for goal in reversed(earlier) if goal is not sound), None)
    cancel = proposal.silence
    if cancel is None or last is None or last.message_id == all_clear.id + SILENCE:
        return
    canceled = [one for one in [change.row(last.message_id)] if one.kind is MessageKind.CANCEL]
    # A cancel whose ladder has run out is not on its way, and the warning would repeat all night behind it.
    if canceled and (last.reach is Reach.FULL or (change.is_live(last) and last.status is not Progress.EXHAUSTED)):
        return
    # An office that has the all-clear has been asked to stop the warning. A Cancel after it would take that back.
    sent = carried_by(change.session, change.chain.id, col(Delivery.message_id) == all_clear.id)
    asked = {one.channel for one in sent if one.relay and Medium.WEA in one.media}
    told = told_before(change.session, all_clear, last, change.now)
    holders = (one for one in told if one.warns and Medium.WEA not in one.stop_gap_for and one.channel not in asked)
    parcels = tuple(parcel for parcel in cancel.parcels if parcel.entry.channel not in asked)
    if not parcels or not any(change.message(one.message).expires > change.now for one in holders):
        return
    said = "A silent Cancel stops the warning from sounding on more phones. It was approved with the all-clear."
    row = approved_with(change, all_clear, SILENCE, cancel, said, number=all_clear.number, superseded_at=change.now)
    all_clear.number += 1
    send_out(change, row, cancel.model_copy(update={"parcels": parcels}), canceled)
