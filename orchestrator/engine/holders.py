"""When a follow-up goes another way than the message before it, the offices that hold the earlier request are told."""

from collections.abc import Sequence

from sqlmodel import col, select

from orchestrator.engine import deliveries, orders
from orchestrator.engine.change import Change
from orchestrator.store.tables import Delivery, Goal
from workflows.rules.audiences import Carried, has_one_audience
from workflows.rules.paging import Cause, Until
from workflows.vocabulary import Medium, State


def tell_other_holders(
    change: Change, goals: Sequence[Goal], last: dict[Medium, Goal], told: Sequence[Carried], closed: Sequence[Delivery]
) -> None:
    """An office that holds an earlier request, and is not asked to carry this message, must not go on with it."""
    if not goals:
        return
    message_id, kind = goals[0].message_id, change.row(goals[0].message_id).kind
    wide = [name for goal in goals if goal.wide for rung in goal.ladder for name in rung["channels"]]
    query = select(Delivery).where(Delivery.message_id == message_id, col(Delivery.channel).not_in(wide))
    ours = change.session.exec(query).all()
    asked = {(one.channel, one.destination) for one in ours if one.state is State.DUE}
    holders: dict[str, list[Medium]] = {}
    # The last message may never have reached an office that holds the one before.
    left_holding = {old.id for old in closed}
    for goal in (goal for goal in goals if has_one_audience(goal.medium, kind) and goal.medium in last):
        for one in told:
            its_own = goal.medium in one.media and goal.medium not in one.stop_gap_for
            holds = one.message == last[goal.medium].message_id or one.delivery in left_holding
            if one.relay and its_own and holds and one.address not in asked:
                holders.setdefault(one.delivery, []).append(goal.medium)
    for old in (change.get(Delivery, key) for key in holders):
        same = next((one for one in ours if (one.channel, one.destination) == (old.channel, old.destination)), None)
        if same and same.state is State.STANDBY:
            word = deliveries.twin(change, same, ())
            word.relay, word.backup, word.follows = False, False, [old.id]
            deliveries.start(change, word)
            ours = [one for one in ours if one.channel != old.channel]
    for old in closed:
        if (old.channel, old.destination) not in asked:
            holders.setdefault(old.id, [medium for medium in old.media if medium not in old.reached])
    olds = [(change.get(Delivery, key), media) for key, media in holders.items()]
    if to_call := [old.channel for old, media in olds if orders.call_off(change, old, media)]:
        said = f"Call {change.titles(to_call)}: the {kind} replaces what they were asked, so they must stop."
        change.page(said, message_id=message_id, cause=Cause(Until.STOOD_DOWN, tuple(holders)))
