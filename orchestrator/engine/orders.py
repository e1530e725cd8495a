"""Carrying out what the ladder's rule has ordered for each delivery."""

from collections import defaultdict
from collections.abc import Mapping, Sequence

from sqlmodel import col, select

from channels.base import BOARD
from orchestrator.engine import deliveries
from orchestrator.engine.change import Change
from orchestrator.engine.core import TOCSIN
from orchestrator.store.tables import STAND_DOWN, Delivery, Goal
from orchestrator.store.timeline import Kind
from workflows.message import clock_time
from workflows.prose import listed
from workflows.rules.audiences import Carried
from workflows.rules.ladders import Order, Verdict
from workflows.rules.moves import HOPEFUL
from workflows.rules.paging import Cause, Until
from workflows.vocabulary import Medium, State, in_order, labels

BATCH = 100
"""Deliveries of a wide goal that one transaction deals with."""
NOT_NEEDED = "Not needed: the earlier message never went out here."
BACKUP_PENDING = "Paused while the backup is asked, so that people are not alerted twice."
CANCEL_PENDING = "Paused while a cancel waits for approval."


def carry_out(change: Change, verdicts: Sequence[tuple[Goal, Verdict]], made: Mapping[str, Delivery]) -> bool:
    """For goals of one message, so that media which share a delivery share its request.

    `made` holds deliveries that are not stored yet. True where the goals must be looked at again.
    """
    work: dict[tuple[Order, str], list[Medium]] = defaultdict(list)
    for goal, verdict in verdicts:
        orders = list(verdict.orders.items())
        for key, order in orders[: BATCH if goal.wide else None]:
            work[order, key].append(goal.medium)
        if goal.wide and len(orders) > BATCH:
            goal.due_at = change.now
    by_medium = {goal.medium: verdict for goal, verdict in verdicts}
    to_call, again = [], False
    for (order, key), media in work.items():
        delivery = made.get(key) or change.get(Delivery, key)
        if order is Order.START:
            address = (delivery.channel, delivery.destination)
            follows = [one for medium in media for one in by_medium[medium].follows.get(address, ())]
            again |= _start(change, delivery, media, follows, first=key in made)
        elif order is Order.STAND_DOWN:
            to_call += [(delivery, media)] if _stand_down(change, delivery, media) else []
        elif order is Order.REVIVE:
            _revive(change, delivery, media)
            again = True
        elif order is Order.RESUME:
            deliveries.resume(change, delivery, f"{change.name(delivery)} is tried again.")
        elif order is Order.PARK and set(delivery.wanted) <= set(media):
            deliveries.park(change, delivery, NOT_NEEDED)
        elif order is Order.PARK:
            deliveries.stand_by(change, deliveries.split(change, delivery, media), NOT_NEEDED)
        elif set(delivery.wanted) <= set(media):
            # Where only some of its media are to pause, its claim splits them off.
            deliveries.pause(change, delivery, CANCEL_PENDING if change.incident.halted_by else BACKUP_PENDING)
    if to_call:
        reached = labels(medium for _, media in to_call for medium in media)
        titles = change.titles(delivery.channel for delivery, _ in to_call)
        said = f"{reached}: reached another way. Call {titles} to stand down, so that it is not sent twice."
        cause = Cause(Until.STOOD_DOWN, tuple(delivery.id for delivery, _ in to_call))
        change.page(said, message_id=verdicts[0][0].message_id, cause=cause)
    return again


def call_off(change: Change, delivery: Delivery, media: Sequence[Medium]) -> bool:
    """Note that an office, which has the request or soon may, is not to act on it. True where it must be called."""
    media = [medium for medium in media if STAND_DOWN + medium not in delivery.steps]
    if not (media and delivery.relay and (delivery.may_be_out or delivery.state is State.SENDING)):
        return False
    # A task that is only on the board, and that no crew was given, has nobody to call.
    unseen = "task" in change.rendering(delivery).data and not delivery.assigned_to and not delivery.reached
    unseen = unseen and [transport.name for transport in deliveries.transports_of(change, delivery)] == [BOARD]
    deliveries.mark_stand_down(change, delivery, media, TOCSIN if unseen else "")
    return not unseen


def call_all_off(change: Change, asked: Sequence[Delivery]) -> list[Delivery]:
    """For all that they have yet to confirm. Returns those who must be called."""
    return [one for one in asked if call_off(change, one, [m for m in one.media if m not in one.reached])]


def page_to_stop(change: Change, to_call: Sequence[Delivery], why: str, message_id: str) -> None:
    if to_call:
        said = f"{why} Call {change.titles(one.channel for one in to_call)} now, to stop it."
        change.page(said, message_id=message_id, cause=Cause(Until.STOOD_DOWN, tuple(one.id for one in to_call)))


def _start(change: Change, delivery: Delivery, media: list[Medium], follows: Sequence[Carried], *, first: bool) -> bool:
    """True where another delivery took the work instead."""
    if rest := [medium for medium in delivery.media if medium not in media]:
        deliveries.stand_by(change, deliveries.split(change, delivery, rest), delivery.detail)
    goals = change.goals_of(delivery)
    delivery.follows = list(dict.fromkeys(one.delivery for one in follows))
    delivery.tried = _went_elsewhere(change, [one for one in follows if one.channel != delivery.channel and one.warns])
    delivery.backup = all(goal.rung > 0 and delivery.channel not in goal.ladder[0]["channels"] for goal in goals)
    if not (first and change.row(delivery.message_id).number == 1) and not any(goal.wide for goal in goals):
        if _joined(change, delivery):
            return True
        delivery.tried = [*delivery.tried, *_tried(change, delivery, goals)]
    deliveries.start(change, delivery, Kind.PLANNED if first else None)
    return False


def _joined(change: Change, delivery: Delivery) -> bool:
    """Crews who have this very task for another medium are not sent down the same street twice."""
    same = {name: getattr(delivery, name) for name in ("message_id", "channel", "destination")}
    for other in change.session.exec(select(Delivery).filter_by(**same).where(Delivery.id != delivery.id)).all():
        if not other.media:
            # Word to send nothing must not arrive after the request to send.
            delivery.follows = [*delivery.follows, other.id]
        elif "task" in change.rendering(other).data and other.wanted and (other.state in HOPEFUL or other.reached):
            added = delivery.media
            other.follows = list(dict.fromkeys([*other.follows, *delivery.follows]))
            other.media = in_order([*other.media, *added])
            other.dropped = tuple(medium for medium in other.dropped if medium not in added)
            other.reached = in_order([*other.reached, *added]) if other.reached else ()
            change.record_on(other, Kind.NOTE, f"{change.name(other)} now also stands in for {labels(added)}.")
            delivery.retried = True
            deliveries.stop(change, delivery, State.CANCELLED, "They have this task already.")
            return True
    return False


def _stand_down(change: Change, delivery: Delivery, media: list[Medium]) -> bool:
    if set(media) - set(delivery.dropped) and not delivery.decided:
        failed = delivery.attempts and not delivery.may_be_out
        reason = f"Stood down: another route reached {labels(media)}."
        deliveries.drop(change, delivery, media, State.FAILED if failed else State.CANCELLED, reason)
    return call_off(change, delivery, media)


def _revive(change: Change, delivery: Delivery, media: list[Medium]) -> None:
    if set(media) <= set(delivery.to_stand_down):
        # Nobody has called the office yet, so its request stands.
        delivery.dropped = tuple(medium for medium in delivery.dropped if medium not in media)
        marks = [STAND_DOWN + medium for medium in media]
        delivery.steps = {key: step for key, step in delivery.steps.items() if key not in marks}
        deliveries.reopen(change, delivery)
        delivery.detail = f"It is needed after all for {labels(media)}."
        change.record_on(delivery, Kind.NOTE, f"{change.name(delivery)}: {delivery.detail}")
    else:
        deliveries.stand_by(change, deliveries.twin(change, delivery, media), "It is needed after all.")


def _went_elsewhere(change: Change, earlier: Sequence[Carried]) -> list[str]:
    """One sentence, however many messages and channels there were."""
    references: dict[str, list[str]] = defaultdict(list)
    for channel, reference in dict.fromkeys((one.channel, one.delivery) for one in earlier):
        references[channel].append(reference)
    ways = [f"through {change.title(channel)} as {listed(each)}" for channel, each in references.items()]
    return [f"The earlier message went out, or may have, {', and '.join(ways)}."] if ways else []


def _tried(change: Change, backup: Delivery, goals: Sequence[Goal]) -> list[str]:
    """For a backup's request: what was tried before it, and what may have gone out."""
    above = {name for goal in goals for rung in goal.ladder[: goal.rung] for name in rung["channels"]}
    query = select(Delivery).where(Delivery.message_id == backup.message_id, col(Delivery.channel).in_(above))
    sentences = []
    for delivery in change.session.exec(query.order_by(col(Delivery.started_at))) if above else ():
        if delivery.started_at and (asked := [medium for medium in delivery.media if medium in backup.media]):
            when = clock_time(change.message(backup.message_id).local(delivery.started_at))
            verdict = "It did not go out."
            if (delivery.may_be_out and set(asked) & set(delivery.media_out)) or delivery.state is State.SENDING:
                verdict = "It is not confirmed, and MAY HAVE GONE OUT."
            sentences.append(f"{change.title(delivery.channel)} was asked for {labels(asked)} at {when}. {verdict}")
    return list(dict.fromkeys(sentences))
