"""What people do to a message that is under way."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from datetime import timedelta
from functools import partial

from sqlmodel import col, select

from channels.relays.press import Press
from orchestrator.engine import codes, deliveries, ladders, trouble, watched
from orchestrator.engine.change import Change, incident_of
from orchestrator.engine.core import Engine
from orchestrator.engine.late_word import harm_of
from orchestrator.engine.redaction import own_words
from orchestrator.engine.standing import verdict_on
from orchestrator.engine.transaction import changing
from orchestrator.engine.withheld import Withheld
from orchestrator.store.tables import STAND_DOWN, Delivery, Event, Goal, MessageRow, Progress
from orchestrator.store.timeline import Kind
from workflows.problems import Refusal, refusal
from workflows.prose import listed, sentence
from workflows.rendering import Step
from workflows.rules.moves import UNDER_WAY
from workflows.rules.odd_characters import check_direction
from workflows.rules.paging import NEWS
from workflows.vocabulary import Medium, State, in_order, labels

AFTER_UNDO = timedelta(minutes=1)
"""The least time that a rung has once its confirmation is taken back."""
DOUBLE_CLICK = timedelta(seconds=3)
NO_ANSWER = "no_answer"
"""In a delivery's evidence: when a call to its office last went unanswered."""


def confirm(
    engine: Engine, delivery_id: str, by: str, steps: Sequence[str] = (), who: str = "", *, by_link: bool = False
) -> None:
    """Record a relay's steps as done: if none is named, all that it is still asked for.

    `who` said so, where that is not `by`. A confirmation `by_link` comes from outside, so the officer is paged.
    """
    with _delivery(engine, delivery_id, by) as (change, delivery):
        _check_asked(delivery)
        offered = _steps(change, delivery, delivery.media)
        if unknown := [key for key in steps if key not in offered]:
            raise refusal("step", "steps", f"There is no step `{unknown[0]}` here. Use: {', '.join(offered)}.")
        name = own_words(change, who or by, "who", "Give the name of the person who confirmed.")
        asked = _steps(change, delivery, delivery.wanted or delivery.media)
        new = [key for key in steps or asked if key not in delivery.steps]
        for key in new:
            delivery.steps = delivery.steps | {key: {"at": change.now.isoformat(), "by": name}}
            said = f"{change.name(delivery)}: {name} confirmed {offered[key].label}."
            change.record_on(delivery, Kind.CONFIRMED, said, step=key, who=name)

        before, delivery.reached = delivery.reached, _proven(delivery, offered)
        _page_about_confirmation(change, delivery, [medium for medium in delivery.reached if medium not in before])
        if by_link and new:
            said = f"{name} confirmed {listed([offered[key].label for key in new])} for {change.name(delivery)}."
            change.page(f"{said} If that is wrong, undo it on the board.", message_id=delivery.message_id, cause=NEWS)
        delivery.may_be_out = True
        done = all(key in delivery.steps for key in asked) or (
            delivery.wanted and {*delivery.wanted} <= {*delivery.reached}
        )
        if done and delivery.state is not State.DELIVERED:
            deliveries.decide(change, delivery, State.DELIVERED, f"Confirmed by {name}.", person=name)
        elif not done and delivery.reached and delivery.state not in (*UNDER_WAY, State.DELIVERED):
            said = f"Confirmed by {name} for {labels(delivery.reached)} only."
            deliveries.decide(change, delivery, State.DELIVERED, said, person=name)
        ladders.follow_up_on(change, delivery)


def was_asked(delivery: Delivery) -> bool:
    """A request whose email and fax both failed can still be made by phone."""
    tried = delivery.started_at or delivery.state is State.DUE
    return delivery.relay and bool(tried) and delivery.state not in (State.STANDBY, State.HELD)


def can_undo(delivery: Delivery) -> bool:
    """A person said that it went out. What a machine has accepted cannot be taken back."""
    confirmed = any(not key.startswith(STAND_DOWN) for key in delivery.steps)
    return confirmed if delivery.relay else delivery.decided and delivery.state is State.DELIVERED


def undo(engine: Engine, delivery_id: str, by: str, reason: str) -> None:
    """Take back a delivery's confirmations. Its media are open again, with their ladders."""
    with _delivery(engine, delivery_id, by) as (change, delivery):
        if not can_undo(delivery):
            raise refusal("state", "delivery", "Nobody has confirmed this, so there is nothing to take back.")
        reason = own_words(change, reason, "reason", "Say why the confirmation was wrong.")
        undone, delivery.reached = delivery.reached, ()
        delivery.steps = {key: step for key, step in delivery.steps.items() if key.startswith(STAND_DOWN)}
        for transport in () if delivery.relay else deliveries.transports_of(change, delivery):
            transport.state, transport.doubt, transport.out = State.UNKNOWN, True, False
        deliveries.reopen(change, delivery)
        delivery.detail = f"{by} took the confirmation back: {reason}"
        said = f"{change.name(delivery)}: {delivery.detail}"
        change.record_on(delivery, Kind.UNDONE, said, reason=reason, undone=list(map(str, undone)))
        goals = change.goals_of(delivery)
        if goals and not any(change.is_live(goal) and goal.medium in delivery.wanted for goal in goals):
            deliveries.stop(change, delivery, State.CANCELLED, "It is no longer wanted.")
            deliveries.close_relay(change, delivery, State.CANCELLED, "It is no longer wanted.")
        ladders.follow_up_on(change, delivery)
        for goal in (goal for goal in goals if goal.deadline and delivery.channel in goal.channels):
            # The time that the wrong confirmation cost is not given to the rung again.
            first = (delivery.started_at or change.now) + timedelta(seconds=goal.ladder[goal.rung]["seconds"])
            goal.deadline = goal.deadline and min(goal.deadline, max(first, change.now + AFTER_UNDO))


def stood_down(engine: Engine, delivery_id: str, by: str) -> None:
    """The other office has been told not to act on its request, and had not."""
    with _delivery(engine, delivery_id, by) as (change, delivery):
        if not (media := delivery.to_stand_down):
            raise refusal("state", "delivery", "Nobody here is waiting to be stood down.")
        deliveries.mark_stand_down(change, delivery, media, by)
        change.record_on(delivery, Kind.STOOD_DOWN, f"{by} stood {change.name(delivery)} down for {labels(media)}.")
        ladders.attend(change, ladders.live_goals(change))


def assign(engine: Engine, delivery_id: str, by: str, crew: str) -> None:
    """Give a task to a crew. It stays open, and its deadline runs on, until someone confirms that it is done."""
    with _delivery(engine, delivery_id, by) as (change, delivery):
        _check_asked(delivery)
        delivery.assigned_to = own_words(change, crew, "crew", "Name the crew or the person.")
        said = f"{by} assigned {change.name(delivery)} to {delivery.assigned_to}."
        change.record_on(delivery, Kind.ASSIGNED, said, crew=delivery.assigned_to)


def report_no_answer(engine: Engine, delivery_id: str, by: str) -> None:
    """A call went unanswered. The office may still act on its written request, so that and its deadline stand."""
    with _delivery(engine, delivery_id, by) as (change, delivery):
        _check_asked(delivery)
        if delivery.decided and not delivery.to_stand_down:
            raise refusal("state", "delivery", "Nothing more is asked of them, so there is no call to make.")
        delivery.evidence = delivery.evidence | {NO_ANSWER: change.now.isoformat()}
        change.record_on(delivery, Kind.NO_ANSWER, f"{by} called {change.name(delivery)}, and got no answer.")


def report_refused(engine: Engine, delivery_id: str, by: str, reason: str, *, by_link: bool = False) -> None:
    """The other office will not do it, or cannot. The backup starts at once."""
    with _delivery(engine, delivery_id, by) as (change, delivery):
        _check_asked(delivery)
        if delivery.decided:
            raise refusal("state", "delivery", f"This is {delivery.state} already.")
        said = f"Refused, as {by} reports: {own_words(change, reason, 'reason', 'Say why it was refused.')}"
        delivery.may_be_out = bool(delivery.reached)
        deliveries.mark_stand_down(change, delivery, [m for m in delivery.media if m not in delivery.reached], by)
        deliveries.decide(change, delivery, State.DELIVERED if delivery.reached else State.FAILED, said, person=by)
        if by_link:
            change.page(
                f"{change.name(delivery)}: {sentence(said)} Call them to check.", message_id=delivery.message_id
            )
        ladders.follow_up_on(change, delivery)


def settle_unknown(engine: Engine, delivery_id: str, by: str, *, went_out: bool, reason: str) -> None:
    with _delivery(engine, delivery_id, by) as (change, delivery):
        if delivery.state is not State.UNKNOWN:
            raise refusal("state", "delivery", f"This is {delivery.state} now, so there is nothing to settle.")
        reason = own_words(change, reason, "reason", "Say how you know.")
        transports = deliveries.transports_of(change, delivery)
        for transport in transports:
            transport.doubt, transport.out, transport.due_at = False, went_out, None
        delivery.may_be_out = went_out
        if went_out:
            delivery.reached = in_order(medium for transport in transports for medium in transport.carried)
            trouble.page_doubles(change, delivery, delivery.reached)
        said = f"{by} found that it {'went' if went_out else 'did not go'} out: {reason}"
        deliveries.decide(change, delivery, State.DELIVERED if went_out else State.FAILED, said, person=by)
        ladders.follow_up_on(change, delivery)


def can_retry(delivery: Delivery) -> bool:
    return delivery.state in (State.DUE, State.PAUSED) or (
        delivery.state is State.FAILED and not (delivery.may_be_out or delivery.retried)
    )


def retry_now(engine: Engine, delivery_id: str, by: str) -> str:
    """Try what is waiting or paused now, or a failed delivery afresh. Never one that may have gone out.

    Returns a sentence on whom to stand down should it get through, where another route is pending.
    """
    with _delivery(engine, delivery_id, by) as (change, delivery):
        _check_current(change, delivery.message_id, delivery.media)
        if not can_retry(delivery):
            raise refusal("state", "delivery", "Only what is waiting, or failed without going out, can be retried.")
        if delivery.state is State.FAILED:
            delivery = _afresh(change, delivery)
        deliveries.resume(change, delivery, f"{by} asked to try {change.name(delivery)} now.", forced=True)
        ladders.follow_up_on(change, delivery)
        goals = [goal for goal in change.goals_of(delivery) if delivery.channel in goal.paused]
        others = change.titles(name for goal in goals for name in goal.channels)
        return f"{others} has been asked too. If this gets through, call them to stand down." if goals else ""


def start_backup(engine: Engine, message_id: str, media: Sequence[Medium], by: str, rung: int | None = None) -> None:
    """Do not wait for the deadline. A second click skips no further: `rung` is the one that the media were on."""
    with changing(engine, incident_of(engine, MessageRow, message_id), by) as change:
        _check_current(change, message_id, media)
        goals = [goal for medium, goal in change.goals(message_id).items() if medium in media and change.is_live(goal)]
        goals = [goal for goal in goals if rung in (None, goal.rung) and goal.status is Progress.OPEN]
        if not (ready := [goal for goal in goals if ladders.next_rung(change, goal) is not None]):
            raise refusal("no-backup", "media", "That is reached already, or has no backup left to start.")
        if any(_just_started(change, goal) for goal in ready):
            raise refusal("no-backup", "media", "That backup was started just now. Give it a moment.")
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
            deliveries.resume(change, held, f"{change.name(held)} is due.")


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


def release_press(
    engine: Engine, delivery_id: str, by: str, text: str, *, keep_notes: bool = False, by_link: bool = False
) -> None:
    """The communications office sends its edit of the release to the media list. The edit is theirs, on the record.

    `keep_notes` lets through what looks like a note to oneself, such as words in brackets.
    """
    with _delivery(engine, delivery_id, by) as (change, delivery):
        for problem in Withheld(change.session, engine.keys).problems_in({"text": text}):
            if problem.level == "error":
                raise Refusal(problem)
        _check_asked(delivery)
        _check_current(change, delivery.message_id, delivery.media)
        if delivery.state is State.DELIVERED:
            raise refusal("state", "delivery", "This release has gone already.")
        channel = engine.outlets(change.incident.mode).channel(delivery.channel)
        message_id = delivery.message_id
        message = change.message(message_id)
        draft, recipients = change.rendering(delivery), list[str]()
        if hidden := list(check_direction(text, "text")):
            raise Refusal(*hidden)
        if isinstance(channel, Press):
            if not keep_notes and (notes := Press.notes_in(draft, text)):
                said = f"This looks like a note, and was not sent: {' '.join(notes[:5])[:300]}"
                raise refusal("press-note", "text", f"{said} Take it out, or keep it from the release's preview.")
            recipients = list(channel.settings.media_list)
        release = channel.as_released if isinstance(channel, Press) else partial(channel.release, channel.spec)
        released = release(message, draft, text)
        if released is None or not channel.has_media_list:
            raise refusal("state", "delivery", "There is no media list to release this to. Send it, then confirm.")
        onward = deliveries.new(
            change, delivery.message_id, delivery.position, delivery.channel, delivery.media, released
        )
        delivery.may_be_out, delivery.retried = True, True
        edited = Press.is_edit(draft, text) if isinstance(channel, Press) else bool(text.strip())
        said = f"{by} {'edited it, and ' if edited else ''}released it to the media list."
        delivery.evidence = delivery.evidence | {"released_as": onward.id, "recipients": recipients}
        deliveries.decide(
            change, delivery, State.DELIVERED, said, person=by, released_text=released.text, edited=edited
        )
        if by_link:
            change.page(f"{by} released the approved news release to the media.", message_id=message_id, cause=NEWS)
        if edited:
            watched.copy_to(change, change.row(message_id), [by], [delivery.channel])
            change.page(
                f"{by} changed the words of the news release, and sent it. Read what went.",
                message_id=message_id,
                cause=NEWS,
            )
        deliveries.start(change, onward)


@contextmanager
def _delivery(engine: Engine, delivery_id: str, by: str) -> Iterator[tuple[Change, Delivery]]:
    with changing(engine, incident_of(engine, Delivery, delivery_id), by) as change:
        yield change, change.get(Delivery, delivery_id)


def _check_asked(delivery: Delivery) -> None:
    if not delivery.relay:
        raise refusal("state", "delivery", "This goes to a machine, not a person, so nobody confirms it.")
    if not was_asked(delivery):
        raise refusal("state", "delivery", "This request has not been made. Start the backup, or release the hold.")


def _check_current(change: Change, message_id: str, media: Sequence[Medium]) -> None:
    goals = [goal for medium, goal in change.goals(message_id).items() if medium in media or not media]
    if goals and not any(map(change.is_live, goals)):
        raise refusal("state", "message", "This message has expired or been replaced, so nothing more is sent for it.")
    if change.incident.halted_by:
        raise refusal("state", "message", "A cancel is waiting for approval. Discard it if the warning must go on.")


def _steps(change: Change, delivery: Delivery, media: tuple[Medium, ...]) -> dict[str, Step]:
    return {step.key: step for step in change.rendering(delivery).steps_for(media)}


def _proven(delivery: Delivery, offered: Mapping[str, Step]) -> tuple[Medium, ...]:
    proven = {step.reaches for key, step in offered.items() if key in delivery.steps and step.reaches}
    stepless = set(delivery.media) - {step.reaches for step in offered.values()}
    return in_order(proven | (stepless if all(key in delivery.steps for key in offered) else set()))


def _page_about_confirmation(change: Change, delivery: Delivery, media: Sequence[Medium]) -> None:
    """Where an office has sent what it should not have. There is then nobody left to stand down."""
    goals = change.goals(delivery.message_id)
    if said := harm_of(change, delivery, media):
        change.page(said, message_id=delivery.message_id)
    trouble.page_doubles(change, delivery, media)
    if not any(goals[medium].replaced_at for medium in media):
        marks = [STAND_DOWN + medium for medium in media]
        delivery.steps = {key: step for key, step in delivery.steps.items() if key not in marks}


def _just_started(change: Change, goal: Goal) -> bool:
    """A double click can land on the next rung's button, once the page has been redrawn."""
    query = select(Event).filter_by(chain_id=change.chain.id, message_id=goal.message_id, kind=Kind.BACKUP)
    recent = change.session.exec(query.where(col(Event.at) > change.now - DOUBLE_CLICK))
    return any(event.data["cause"] == "person" and goal.medium in event.data["media"] for event in recent)


def _afresh(change: Change, failed: Delivery) -> Delivery:
    """As a new delivery, since a service may remember the reference that it refused."""
    media = [
        goal.medium
        for goal in change.goals_of(failed)
        if change.is_live(goal) and (failed.channel, failed.destination) in verdict_on(change, goal).left
    ]
    if failed.media and not media:
        raise refusal(
            "state", "delivery", "Another route has reached these people. Trying again would alert them twice."
        )
    again, failed.retried = deliveries.twin(change, failed, media), True
    deliveries.start(change, again)
    return again
