"""The last checks before a request: what its transport may do, and what it must wait for."""

from datetime import timedelta

from sqlmodel import col, select

from channels.base import report_defect
from orchestrator.engine import deliveries, ladders, orders, winding_up
from orchestrator.engine.change import Change
from orchestrator.engine.history import REST, carried_by
from orchestrator.engine.outdated import why_to_take_back
from orchestrator.engine.overtaken import withdraw_if_overtaken, withhold
from orchestrator.store.tables import Delivery, MessageRow, Progress, Timer, Transport
from orchestrator.store.timeline import Kind
from workflows.outcomes import Move
from workflows.playbook import RetryPolicy
from workflows.problems import Refusal
from workflows.prose import listed
from workflows.rules.audiences import NOTICES, has_one_audience
from workflows.rules.follow_ups import aired_since
from workflows.rules.recovery import FIRST_TRIES, Leave, settling_time
from workflows.vocabulary import Medium, MessageKind, State, labels

WAIT_FOR_EARLIER = timedelta(milliseconds=200)
WAIT_FOR_REQUEST = timedelta(seconds=15)
WAIT_FOR_DOUBT = timedelta(seconds=2)


def leave_for(change: Change, transport: Transport, delivery: Delivery, *, once_free: bool = False) -> Leave:
    """With `once_free`, as it will be when any hold or pause has ended."""
    spec = change.engine.playbook.channels.get(transport.channel)
    expires = change.message(delivery.message_id).expires
    try:
        channel = change.engine.outlets(transport.mode).channel(transport.channel)
        rendering = change.rendering(delivery)
        window = channel.repeat_window(rendering, transport.name)
        can_look_up = channel.looks_up(rendering, transport.name)
    except Exception as failure:
        # This runs in the approval's transaction, which one channel's trouble must not undo.
        transport.detail = str(failure) if isinstance(failure, Refusal) else report_defect(transport.channel, failure)
        return Leave(RetryPolicy(), expires, stopped=State.FAILED, can_poll=False)
    # A repeat is the same request, so it is barred once any medium in it has been given up or is held.
    same = transport.doubt or transport.state is State.SENDING
    same = same and transport.carried == delivery.wanted
    if same and not once_free:
        same = not any(deliveries.holds_on(change, delivery, transport.carried).values())
        same = same and not (can_look_up and _is_paused(change, transport, delivery))
    replaced = delivery.media and not deliveries.still_wanted(change, delivery)
    return Leave(
        policy=spec.retry if spec else RetryPolicy(),
        expires=expires,
        stopped=delivery.stopped or (State.CANCELLED if replaced else None),
        repeat_until=transport.stamped + window if transport.stamped and window and same else None,
        can_look_up=can_look_up,
        settled_at=transport.stamped and transport.stamped + settling_time(channel.settings.timeout),
        # A request that has failed this long is being made by phone.
        urgent=transport.urgent and not (delivery.relay and transport.sends > FIRST_TRIES),
    )


def must_wait(change: Change, transport: Transport, delivery: Delivery, move: Move) -> bool:
    """True where the request may not be made now. The transport then has its next due time, or is paused."""
    if transport.urgent and _is_being_taken_back(change, delivery):
        return _put_off(change, transport, WAIT_FOR_EARLIER)
    if move is Move.REPEAT:
        if withdraw_if_overtaken(change, delivery):
            return True
        waits = _is_paused(change, transport, delivery) or _another_is_sending(change, delivery)
        return waits and _put_off(change, transport, WAIT_FOR_DOUBT)
    if (wanted := deliveries.still_wanted(change, delivery)) != delivery.wanted:
        taken = [medium for medium in delivery.wanted if medium not in wanted]
        deliveries.drop(change, delivery, taken, State.CANCELLED, "A later message has the rest.")
    if (
        _paused(change, transport, delivery)
        or _held(change, transport, delivery)
        or _behind_its_lift(change, transport, delivery)
        or _asked_after_all(change, transport, delivery)
    ):
        return True
    if not delivery.may_be_out and (withdraw_if_overtaken(change, delivery) or _too_late_to_air(change, delivery)):
        return True
    if change.row(delivery.message_id).kind is MessageKind.ALL_CLEAR and Medium.WEA in delivery.wanted:
        _take_over_from_cancel(change, delivery)
    return _behind_earlier(change, transport, delivery) or (
        _another_is_sending(change, delivery) and _put_off(change, transport, WAIT_FOR_DOUBT)
    )


def settle(change: Change, transport: Transport, delivery: Delivery, detail: str) -> None:
    """Carry a transport's new state up to its delivery and its media."""
    transport.detail = detail
    changed = deliveries.refresh(change, delivery, deliveries.transports_of(change, delivery))
    if not delivery.decided and (changed or not delivery.relay):
        delivery.detail = detail
    if changed:
        change.record_on(delivery, Kind(delivery.state.value), f"{change.name(delivery)}: {detail}")
        ladders.follow_up_on(change, delivery)


def _put_off(change: Change, transport: Transport, wait: timedelta) -> bool:
    transport.due_at = change.now + wait
    return True


def _is_being_taken_back(change: Change, delivery: Delivery) -> bool:
    """Another warning has just made it false, and a timer is about to reword it or stop it."""
    row, incident = change.row(delivery.message_id), change.incident
    if not (row.kind in NOTICES or incident.about_id) or not incident.expires_at or incident.expires_at <= change.now:
        return False
    if not why_to_take_back(change.session, incident, row, change.now):
        return False
    if row.due_at is None or row.due_at > change.now:
        row.timer, row.due_at = Timer.OTHERS, change.now
    return True


def _paused_media(change: Change, delivery: Delivery) -> list[Medium]:
    goals = change.goals(delivery.message_id)
    return [medium for medium in delivery.wanted if delivery.channel in goals[medium].paused]


def _is_paused(change: Change, transport: Transport, delivery: Delivery) -> bool:
    return not transport.forced and bool(change.incident.halted_by or _paused_media(change, delivery))


def _has_arrived(change: Change, delivery: Delivery) -> bool:
    """For certain. A fax that is only in doubt must not let its email through."""
    return delivery.may_be_out and (
        bool(delivery.reached) or any(transport.out for transport in deliveries.transports_of(change, delivery))
    )


def _paused(change: Change, transport: Transport, delivery: Delivery) -> bool:
    # Once a relay's request has arrived by one transport, keeping back the other would spare nobody.
    if not _is_paused(change, transport, delivery) or _has_arrived(change, delivery):
        return False
    if delivery.may_be_out:
        return _put_off(change, transport, WAIT_FOR_DOUBT)
    media = _paused_media(change, delivery)
    if change.incident.halted_by or len(media) == len(delivery.wanted):
        deliveries.pause(
            change, delivery, orders.CANCEL_PENDING if change.incident.halted_by else orders.BACKUP_PENDING
        )
        return True
    if delivery.state is State.SENDING:
        return _put_off(change, transport, WAIT_FOR_DOUBT)
    rest = deliveries.split(change, delivery, media)
    rest.started_at = delivery.started_at
    deliveries.start(change, rest)
    deliveries.pause(change, rest, orders.BACKUP_PENDING)
    return False


def _held(change: Change, transport: Transport, delivery: Delivery) -> bool:
    """The blackout may have begun since the delivery was made due."""
    holds = deliveries.holds_on(change, delivery, delivery.wanted)
    held = {medium: hold for medium, hold in holds.items() if hold}
    if not held or _has_arrived(change, delivery):
        return False
    media = [medium for medium in held if medium]
    for medium in media:
        ladders.arm(change, change.goals(delivery.message_id)[medium])
    if len(held) < len(holds):
        deliveries.start(change, deliveries.split(change, delivery, media))
        return False
    hold = next(iter(held.values()))
    # An order to try now, beside a pending backup, does not outlast the night.
    transport.forced = False
    transport.state, transport.due_at, delivery.held_until = State.HELD, hold.until, hold.until
    settle(change, transport, delivery, hold.reason)
    return True


def _behind_its_lift(change: Change, transport: Transport, delivery: Delivery) -> bool:
    """Where both go the same way, the warning that stands is the last word. What wakes people waits for one try."""
    if not delivery.message_id.endswith(REST):
        return False
    query = select(Transport).join(Delivery, col(Delivery.id) == Transport.delivery_id)
    query = query.where(Delivery.message_id == delivery.message_id.removesuffix(REST))
    query = query.where(Delivery.channel == delivery.channel, Delivery.destination == delivery.destination)
    for first in change.session.exec(query.where(Transport.name == transport.name)):
        if first.state is State.SENDING and first.move is Move.SEND:
            return _put_off(change, transport, WAIT_FOR_EARLIER)
        if first.state is State.DUE and first.due_at and not first.doubt and not (transport.urgent and first.sends):
            return _put_off(change, transport, max(first.due_at - change.now, timedelta(0)) + WAIT_FOR_EARLIER)
    return False


def _too_late_to_air(change: Change, delivery: Delivery) -> bool:
    """An all-clear for some zones must not be the last word on air. True where it has nothing else to carry."""
    row = change.row(delivery.message_id)
    if row.kind is not MessageKind.ALL_CLEAR or not (zones := change.message(row.id).lifts):
        return False
    later = carried_by(change.session, row.incident_id, col(MessageRow.number) > row.number)
    if not (media := aired_since(delivery.channel, delivery.wanted, later)):
        return False
    withhold(change, (change.goals(row.id)[medium] for medium in media))
    why = "A newer message has aired there, and the all-clear would be taken for the end of the whole warning."
    deliveries.drop(change, delivery, media, State.CANCELLED, f"Not sent. {why}")
    change.page(f"The all-clear for {listed(zones)} was not sent on {labels(media)}. {why}", message_id=row.id)
    return not set(delivery.wanted) - set(delivery.reached)


def _asked_after_all(change: Change, transport: Transport, word: Delivery) -> bool:
    """Word to send nothing gives way to a request to the same office, but only once that request has arrived."""
    if word.media or not word.follows:
        return False
    same = {name: getattr(word, name) for name in ("incident_id", "channel", "destination")}
    ever = change.session.exec(select(Delivery).filter_by(**same).where(col(Delivery.relay))).all()
    requests = [one for one in ever if change.row(one.message_id).number >= change.row(word.message_id).number]
    if any(request.may_be_out for request in requests):
        deliveries.stop(change, word, State.CANCELLED, "They have been asked to send it after all.")
        return True
    going = any(request.state in (State.DUE, State.SENDING) for request in requests)
    return going and _put_off(change, transport, WAIT_FOR_REQUEST)


def _take_over_from_cancel(change: Change, all_clear: Delivery) -> None:
    """A Cancel is tried for as long as the all-clear is held. Once that goes, the Cancel must not arrive after it."""
    if all_clear.channel in change.goals(all_clear.message_id)[Medium.WEA].stop_gaps:
        return
    for goal in ladders.live_goals(change):
        if goal.medium is Medium.WEA and (cancel := change.row(goal.message_id)).kind is MessageKind.CANCEL:
            winding_up.supersede(change, cancel, MessageKind.ALL_CLEAR, [Medium.WEA])
            same_way = select(Delivery.id).filter_by(message_id=cancel.id, channel=all_clear.channel)
            all_clear.follows = list(dict.fromkeys([*all_clear.follows, *change.session.exec(same_way)]))


def _behind_earlier(change: Change, transport: Transport, delivery: Delivery) -> bool:
    """A follow-up never overtakes an earlier request, and a notice goes only where there may be need of it."""
    if not delivery.follows:
        return False
    query = select(Transport, Delivery).join(Delivery, col(Delivery.id) == Transport.delivery_id)
    earlier = change.session.exec(query.where(col(Transport.delivery_id).in_(delivery.follows))).all()
    notice = change.row(delivery.message_id).kind in NOTICES
    out = any(old.may_be_out for _, old in earlier)
    for sent, old in earlier:
        same_way = sent.channel == transport.channel
        if sent.state is State.SENDING and sent.move is not Move.LOOK_UP and (same_way or (notice and not out)):
            return _put_off(change, transport, WAIT_FOR_EARLIER)
        # A request to a person names what it replaces, so it need not wait out a doubt.
        if same_way and sent.doubt and not (old.relay or delivery.relay) and _may_yet_arrive(change, sent, old):
            return _put_off(change, transport, WAIT_FOR_DOUBT)
    if notice and not out:
        deliveries.park(change, delivery, orders.NOT_NEEDED)
        ladders.not_needed(change, delivery)
    return notice and not out


def _may_yet_arrive(change: Change, transport: Transport, delivery: Delivery) -> bool:
    """A slow receiver may still act on it, or it may be repeated for a medium that it still has."""
    leave = leave_for(change, transport, delivery, once_free=True)
    times = (leave.settled_at, None if leave.stopped else leave.repeat_until)
    return any(until and change.now < until for until in times)


def _another_is_sending(change: Change, delivery: Delivery) -> bool:
    """With several rungs trying again at once, two must not get through together. A new backup waits for none."""
    kind, goals = change.row(delivery.message_id).kind, change.goals(delivery.message_id)
    shared = [
        goal.medium
        for goal in (goals[medium] for medium in delivery.wanted)
        if goal.rung and has_one_audience(goal.medium, kind) and delivery.channel not in goal.stop_gaps
        if delivery.channel not in goal.channels or goal.status is Progress.EXHAUSTED or delivery.attempts
    ]
    if not shared or delivery.relay:
        return False
    query = select(Transport).join(Delivery, col(Delivery.id) == Transport.delivery_id)
    query = query.where(Delivery.message_id == delivery.message_id, Delivery.id != delivery.id, ~col(Delivery.relay))
    flying = change.session.exec(query.where(Transport.state == State.SENDING, Transport.move != Move.LOOK_UP))
    return any(set(shared) & set(other.carried) for other in flying)
