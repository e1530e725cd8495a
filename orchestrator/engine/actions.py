"""What people do to a message that is under way."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from orchestrator.engine import codes, deliveries, ladders
from orchestrator.engine.change import Change, incident_of
from orchestrator.engine.core import Engine
from orchestrator.engine.redaction import own_words
from orchestrator.engine.transaction import changing
from orchestrator.store.tables import Delivery, MessageRow, Reach
from orchestrator.store.timeline import Kind
from workflows.problems import refusal
from workflows.vocabulary import Medium, State, in_order, labels


def confirm(engine: Engine, delivery_id: str, by: str, steps: Sequence[str] = (), who: str = "") -> None:
    """Record a relay's steps as done, all of them if none is named. `who` said so, where that is not `by`."""
    with _delivery(engine, delivery_id, by) as (change, delivery):
        _check_asked(delivery)
        offered = {step.key: step for step in change.rendering(delivery).steps_for(delivery.media)}
        if unknown := [key for key in steps if key not in offered]:
            raise refusal("step", "steps", f"There is no step `{unknown[0]}` here. Use: {', '.join(offered)}.")
        name = own_words(change, who or by, "who", "Give the name of the person who confirmed.")
        for key in (key for key in steps or offered if key not in delivery.steps):
            delivery.steps = delivery.steps | {key: {"at": change.now.isoformat(), "by": name}}
            said = f"{change.name(delivery)}: {name} confirmed {offered[key].label}."
            change.record_on(delivery, Kind.CONFIRMED, said, step=key, who=name)

        proven = {step.reaches for key, step in offered.items() if key in delivery.steps}
        stepless = set(delivery.media) - {step.reaches for step in offered.values()}
        complete = all(key in delivery.steps for key in offered)
        delivery.reached = in_order({medium for medium in proven if medium} | (stepless if complete else set()))
        if not delivery.may_be_out and change.row(delivery.message_id).superseded_at:
            said = f"{change.name(delivery)} acted on a message that was stopped. Tell them by phone what replaced it."
            change.page(said, message_id=delivery.message_id)
        delivery.may_be_out = True
        done = complete or (delivery.media and delivery.reached == delivery.media)
        if done and delivery.state is not State.DELIVERED:
            deliveries.decide(change, delivery, State.DELIVERED, f"Confirmed by {name}.", person=name)
        elif not done and delivery.reached and delivery.state is not State.AWAITING:
            said = f"Confirmed by {name} for {labels(delivery.reached)} only."
            deliveries.decide(change, delivery, State.DELIVERED, said, person=name)
        ladders.follow_up_on(change, delivery)


def assign(engine: Engine, delivery_id: str, by: str, crew: str) -> None:
    """Give a task to a crew. It stays open, and its deadline runs on, until someone confirms that it is done."""
    with _delivery(engine, delivery_id, by) as (change, delivery):
        _check_asked(delivery)
        delivery.assigned_to = own_words(change, crew, "crew", "Name the crew or the person.")
        said = f"{by} assigned {change.name(delivery)} to {delivery.assigned_to}."
        change.record_on(delivery, Kind.ASSIGNED, said, crew=delivery.assigned_to)


def report_refused(engine: Engine, delivery_id: str, by: str, reason: str) -> None:
    """The other office will not do it, or cannot. The backup starts at once."""
    with _delivery(engine, delivery_id, by) as (change, delivery):
        _check_asked(delivery)
        if delivery.decided:
            raise refusal("state", "delivery", f"This is {delivery.state} already.")
        said = f"Refused, as {by} reports: {own_words(change, reason, 'reason', 'Say why it was refused.')}"
        delivery.may_be_out = bool(delivery.reached)
        deliveries.decide(change, delivery, State.DELIVERED if delivery.reached else State.FAILED, said, person=by)
        ladders.follow_up_on(change, delivery)


def settle_unknown(engine: Engine, delivery_id: str, by: str, *, went_out: bool, reason: str) -> None:
    with _delivery(engine, delivery_id, by) as (change, delivery):
        if delivery.state is not State.UNKNOWN:
            raise refusal("state", "delivery", f"This is {delivery.state} now, so there is nothing to settle.")
        reason = own_words(change, reason, "reason", "Say how you know.")
        transports = deliveries.transports_of(change, delivery)
        for transport in transports:
            transport.doubt, transport.out = False, went_out
        delivery.may_be_out = went_out
        if went_out:
            delivery.reached = in_order(medium for transport in transports for medium in transport.carried)
        said = f"{by} found that it {'went' if went_out else 'did not go'} out: {reason}"
        deliveries.decide(change, delivery, State.DELIVERED if went_out else State.FAILED, said, person=by)
        ladders.follow_up_on(change, delivery)


def can_retry(delivery: Delivery) -> bool:
    return delivery.state is State.DUE or (
        delivery.state is State.FAILED and not (delivery.may_be_out or delivery.retried)
    )


def retry_now(engine: Engine, delivery_id: str, by: str) -> None:
    """Cut a retry's wait short, or try a failed delivery afresh. Never one that may have gone out."""
    with _delivery(engine, delivery_id, by) as (change, delivery):
        _check_current(change, change.row(delivery.message_id))
        if not can_retry(delivery):
            raise refusal("state", "delivery", "Only what is waiting, or failed without going out, can be retried.")
        if delivery.state is State.FAILED:
            _try_afresh(change, delivery)
            return
        _bring_forward(change, delivery)
        change.record_on(delivery, Kind.DUE, f"{by} asked to try {change.name(delivery)} now.")


def start_backup(engine: Engine, message_id: str, media: Sequence[Medium], by: str, rung: int | None = None) -> None:
    """Do not wait for the deadline. With `rung`, a second click on the same button does not skip another."""
    with changing(engine, incident_of(engine, MessageRow, message_id), by) as change:
        _check_current(change, change.row(message_id))
        goals = [goal for medium, goal in change.goals(message_id).items() if medium in media]
        goals = [goal for goal in goals if rung in (None, goal.rung)]
        ready = [goal for goal in goals if goal.status is Reach.OPEN and goal.rung + 1 < len(goal.ladder)]
        if not ready:
            raise refusal("no-backup", "media", "That is reached already, or has no backup left to start.")
        ladders.step_down(change, ready, f"{by} did not wait", cause="person")


def release_hold(engine: Engine, delivery_id: str, by: str, reason: str) -> None:
    """Send a held delivery now. Its media are let through the blackout, with their other channels and backups."""
    with _delivery(engine, delivery_id, by) as (change, delivery):
        if delivery.state is not State.HELD:
            raise refusal("state", "delivery", f"This is {delivery.state} now, not held.")
        reason = own_words(change, reason, "reason", "Say why this cannot wait.")
        said = f"{by} released {labels(delivery.media) or change.name(delivery)} from its hold: {reason}"
        change.record(Kind.OVERRIDE, said, message_id=delivery.message_id, channel=delivery.channel, reason=reason)
        for held in ladders.release(change, delivery):
            held.state, held.held_until, held.detail = State.DUE, None, ""
            _bring_forward(change, held)
            change.record_on(held, Kind.DUE, f"{change.name(held)} is due.")


def add_note(engine: Engine, incident_id: str, by: str, text: str) -> None:
    with changing(engine, incident_id, by) as change:
        change.record(Kind.NOTE, own_words(change, text, "text", "Write the note."))


def reveal_code(engine: Engine, delivery_id: str, by: str) -> tuple[str, str]:
    """The request's authentication code and its label, to read out on the phone. The look is recorded."""
    with _delivery(engine, delivery_id, by) as (change, delivery):
        code, label = codes.code_for(change, delivery) if delivery.code_id else (None, "")
        if code is None:
            raise refusal("no-code", "delivery", "This request has no code. Authenticate from the paper list.")
        change.record_on(delivery, Kind.CODE, f"{by} looked at the code for {change.name(delivery)}.", revealed=True)
        return code.get_secret_value(), label


def release_press(engine: Engine, delivery_id: str, by: str, text: str) -> None:
    """The communications office sends its edit of the release to the media list. The edit is theirs, on the record."""
    with _delivery(engine, delivery_id, by) as (change, delivery):
        _check_asked(delivery)
        _check_current(change, change.row(delivery.message_id))
        if delivery.state is State.DELIVERED:
            raise refusal("state", "delivery", "This release has gone already.")
        channel = engine.outlets(change.incident.mode).channel(delivery.channel)
        message = change.message(delivery.message_id)
        released = channel.release(channel.spec, message, change.rendering(delivery), text)
        if released is None or not channel.has_media_list:
            raise refusal("state", "delivery", "There is no media list to release this to. Send it, then confirm.")
        onward = deliveries.new(
            change, delivery.message_id, delivery.position, delivery.channel, delivery.media, released
        )
        delivery.may_be_out = True
        said = f"{by} released it to the media list."
        deliveries.decide(change, delivery, State.DELIVERED, said, person=by, released_text=released.text)
        deliveries.start(change, onward)


@contextmanager
def _delivery(engine: Engine, delivery_id: str, by: str) -> Iterator[tuple[Change, Delivery]]:
    with changing(engine, incident_of(engine, Delivery, delivery_id), by) as change:
        yield change, change.get(Delivery, delivery_id)


def _check_asked(delivery: Delivery) -> None:
    if not delivery.relay:
        raise refusal("state", "delivery", "This goes to a machine, not a person, so nobody confirms it.")
    # A request whose email and fax both failed can still be made by phone.
    if delivery.state in (State.STANDBY, State.HELD) or not (delivery.started_at or delivery.state is State.DUE):
        raise refusal("state", "delivery", "This request has not been made. Start the backup, or release the hold.")


def _check_current(change: Change, row: MessageRow) -> None:
    if row.superseded_at or change.message(row.id).expires <= change.now:
        raise refusal("state", "message", "This message has expired or been replaced, so nothing more is sent for it.")


def _bring_forward(change: Change, delivery: Delivery) -> None:
    for transport in deliveries.transports_of(change, delivery):
        if transport.state in (State.DUE, State.HELD):
            transport.state, transport.due_at = State.DUE, change.now
            change.due.append((transport, delivery))


def _try_afresh(change: Change, failed: Delivery) -> None:
    """As a new delivery, since a service may remember the reference that it refused."""
    goals = change.goals(failed.message_id)
    # A medium that another rung has reached, or is working on, would be alerted twice.
    media = tuple(medium for medium in failed.media if failed.channel in goals[medium].channels)
    if failed.media and not media:
        raise refusal("state", "delivery", "A backup has taken this over. Trying again could alert people twice.")
    rendering = change.rendering(failed)
    again = deliveries.new(change, failed.message_id, failed.position, failed.channel, media, rendering)
    again.backup, again.tried, again.follows = failed.backup, failed.tried, failed.follows
    failed.retried = True
    change.record_on(failed, Kind.NOTE, f"{change.actor} asked to try {change.name(failed)} again.")
    deliveries.start(change, again)
