"""Keeping each medium on course: ask the rule how it stands, store the answer, and step down to backups."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import timedelta

from sqlmodel import col, select

from orchestrator.engine import deliveries, orders, trouble
from orchestrator.engine.change import Change
from orchestrator.engine.core import TOCSIN
from orchestrator.engine.standing import climb_of, verdict_on
from orchestrator.store.columns import includes
from orchestrator.store.tables import Delivery, Goal, Progress, Timer, Transport
from orchestrator.store.timeline import Kind
from workflows.rules.audiences import NOTICES
from workflows.rules.ladders import Verdict
from workflows.rules.moves import SETTLED
from workflows.rules.paging import Cause, Until
from workflows.vocabulary import Medium, MessageKind, Reach, State, labels

WIDE_WAIT = timedelta(milliseconds=200)
"""A wide goal is looked at this long after its news: once for many outcomes, and after what is urgent has left."""
BEHIND = timedelta(seconds=10)
"""A deadline that is noticed this late passed while Tocsin was not running."""


def arm(change: Change, goal: Goal) -> None:
    """Start the failover deadline of the goal's rung. It runs from the end of any hold, and not during a pause."""
    if goal.status is Progress.OPEN and goal.ladder:
        hold = deliveries.hold_of(change, goal.message_id, goal.medium)
        deadline = (hold.until if hold else change.now) + timedelta(seconds=goal.ladder[goal.rung]["seconds"])
        goal.deadline = None if change.incident.halted_by else deadline


def steer(
    change: Change, goals: Sequence[Goal], made: Sequence[Delivery] | None = None, why: str = ""
) -> list[tuple[Goal, Verdict]]:
    """Bring goals of one message into line with how things stand. It is safe to call at any time.

    `made` is all of the message's deliveries, where none is stored yet. `why` words a failure that starts a backup.
    """
    verdicts = [(goal, verdict_on(change, goal, made)) for goal in goals]
    if any([_store(change, goal, verdict) for goal, verdict in verdicts]):  # noqa: C419
        return steer(change, goals, why=why)
    live = [(goal, verdict) for goal, verdict in verdicts if change.is_live(goal)]
    if orders.carry_out(change, live, {delivery.id: delivery for delivery in made or ()}):
        return steer(change, goals, why=why)
    for goal, verdict in live:
        trouble.page_failures(change, goal, verdict)
    if stuck := [(goal, verdict) for goal, verdict in live if verdict.stuck]:
        step_down(change, [goal for goal, _ in stuck], why or f"{_on_rungs(change, stuck)} failed", cause="failure")
    return live


def attend(change: Change, goals: Sequence[Goal], why: str = "") -> None:
    """Steer goals of any messages: now, or shortly where they are wide."""
    by_message: dict[str, list[Goal]] = defaultdict(list)
    for goal in goals:
        if goal.wide:
            goal.due_at = min(goal.due_at or change.now + WIDE_WAIT, change.now + WIDE_WAIT)
        else:
            by_message[goal.message_id].append(goal)
    for group in by_message.values():
        steer(change, group, why=why)


def follow_up_on(change: Change, delivery: Delivery) -> None:
    """Act on a delivery's new state, in its own message and in any that follow it."""
    name = change.name(delivery)
    if delivery.state is State.UNKNOWN:
        said = f"{name} may have gone out, and Tocsin cannot tell. Find out, and settle it on the board."
        change.page(said, message_id=delivery.message_id, cause=Cause(Until.SETTLED, (delivery.id,)))
    elif delivery.state is State.FAILED and not delivery.media and not delivery.stopped:
        change.page(f"{name} failed: {delivery.detail}", message_id=delivery.message_id)
    if delivery.to_stand_down and not delivery.may_be_out and delivery.state in SETTLED:
        # It was stood down on its way, and never arrived.
        deliveries.mark_stand_down(change, delivery, delivery.to_stand_down, TOCSIN)
    did = "failed"
    if delivery.state is State.DELIVERED:
        did = "has done its part" if delivery.reached == delivery.media else "did not take it"
    attend(change, change.goals_of(delivery), f"{change.title(delivery.channel)} {did}")
    if change.row(delivery.message_id).superseded_at:
        later = [goal for goal in live_goals(change) if goal.message_id != delivery.message_id]
        attend(change, [goal for goal in later if goal.medium in delivery.media])
        if change.incident.ended is MessageKind.ALL_CLEAR and Medium.WEA in delivery.reached:
            # Phones turn out to have the warning, so a held all-clear needs its silent Cancel after all.
            all_clear = change.row(change.incident.latest_id or "")
            if all_clear.due_at:
                all_clear.timer, all_clear.due_at = Timer.SILENCE, change.now


def live_goals(change: Change) -> list[Goal]:
    query = select(Goal).where(Goal.incident_id == change.chain.id, col(Goal.replaced_at).is_(None))
    return [goal for goal in change.session.exec(query).all() if change.is_live(goal)]


def next_rung(change: Change, goal: Goal) -> int | None:
    return climb_of(goal, change.row(goal.message_id).kind, ()).next_rung


def step_down(change: Change, goals: Sequence[Goal], why: str, *, cause: str) -> None:
    """Move media of one message to their next rungs together, so that a backup they share gets one request."""
    message_id, notice = goals[0].message_id, change.row(goals[0].message_id).kind in NOTICES
    backups: dict[tuple[str, bool], list[Medium]] = defaultdict(list)
    ran_out = []
    for goal in goals:
        if (rung := next_rung(change, goal)) is None:
            # Whatever can still be tried goes on until the message expires.
            goal.status, goal.deadline = Progress.EXHAUSTED, None
            ran_out.append(goal.medium)
            continue
        goal.rung = rung
        arm(change, goal)
        for name in (name for name in goal.channels if not (notice and name in goal.stop_gaps)):
            backups[name, name in goal.stop_gaps].append(goal.medium)

    news = []
    for (name, stop_gap), media in backups.items():
        takes = f"{change.title(name)} {'is asked, as a stop-gap for' if stop_gap else 'takes over'} {labels(media)}."
        facts = {"media": list(map(str, media)), "cause": cause, "stop_gap": stop_gap}
        change.record(Kind.BACKUP, f"{why}, so {takes}", message_id=message_id, channel=name, **facts)
        news.append(takes)
    if ran_out:
        stands = " The earlier warning may still be going out there." if notice else ""
        news.append(f"{labels(ran_out)}: not reached, and no backup is left.{stands}")
        change.record(Kind.EXHAUSTED, f"{why}. {news[-1]}", message_id=message_id, media=list(map(str, ran_out)))
    trouble.page_about(change, goals, " ".join([f"{why}.", *news]))
    steer(change, goals)


def deadline_passed(change: Change, goals: Sequence[Goal]) -> None:
    late, short = [], []
    for goal, verdict in steer(change, goals):
        if goal.deadline is None or goal.deadline > change.now:
            continue
        if goal.status is Progress.OPEN and goal.second_chance != goal.rung and _had_no_turn(change, goal):
            goal.second_chance = goal.rung
            arm(change, goal)
        elif goal.status is Progress.OPEN and verdict.climbing:
            late.append((goal, verdict))
        else:
            # Some have it, so no backup starts. Someone must still know who is left.
            goal.deadline = None
            short.append((goal, trouble.shortfall(change, goal, verdict)))
    for goal in goals:
        goal.deadline = goal.deadline if change.is_live(goal) else None
    if short:
        trouble.page_about(change, [goal for goal, _ in short], " ".join(said for _, said in short))
    if late:
        why = f"{_on_rungs(change, late)} did not deliver in time"
        step_down(change, [goal for goal, _ in late], why, cause="deadline")


def release(change: Change, delivery: Delivery) -> list[Delivery]:
    """Lift the hold on a delivery's media. Returns it, and the other held deliveries that this frees."""
    goals = change.goals(delivery.message_id)
    for medium in delivery.media:
        goals[medium].released, goals[medium].early = True, True
        arm(change, goals[medium])
    query = select(Delivery).filter_by(message_id=delivery.message_id, state=State.HELD)
    return [
        held
        for held in change.session.exec(query)
        if held is delivery or (held.media and all(goals[medium].early for medium in held.media))
    ]


def not_needed(change: Change, delivery: Delivery) -> None:
    """A notice turned out to have nothing to correct here."""
    attend(change, change.goals_of(delivery))


def _store(change: Change, goal: Goal, verdict: Verdict) -> bool:
    """True where the goal was opened again, which changes what the rule will say."""
    before, live = goal.status, change.is_live(goal)
    if verdict.reach in (Reach.FULL, Reach.PARTIAL):
        goal.status = Progress.REACHED
    elif verdict.finished:
        goal.status = Progress.STOPPED
    elif before is Progress.REACHED and not live:
        goal.status = Progress.STOPPED if goal.replaced_at else Progress.EXHAUSTED
    elif live and before in (Progress.REACHED, Progress.STOPPED):
        goal.status = Progress.OPEN
        arm(change, goal)
    if verdict.finished:
        goal.deadline = None
    if list(verdict.paused) != goal.paused:
        goal.paused = list(verdict.paused)
    if goal.status is not Progress.REACHED:
        goal.reached_at, goal.reached_by = None, None
    if verdict.reach is not goal.reach:
        goal.reach = verdict.reach
        _record_reach(change, goal, verdict, first=goal.status is Progress.REACHED and goal.reached_by is None)
    return goal.status is Progress.OPEN and before is not Progress.OPEN


def _record_reach(change: Change, goal: Goal, verdict: Verdict, *, first: bool) -> None:
    facts = {"medium": goal.medium.value, "reach": goal.reach.value}
    if verdict.by is None:
        change.record(Kind.REACH, f"{goal.medium.label}: not reached after all.", message_id=goal.message_id, **facts)
        return
    title = change.title(verdict.by.channel)
    said = {
        Reach.FULL: f"reached through {title}." if first else "reached in full.",
        Reach.PARTIAL: f"reached in part, through {title}.",
        Reach.STOP_GAP: f"not reached. Some people have it through {title}, as a stop-gap.",
    }[goal.reach]
    if first:
        goal.reached_at, goal.reached_by = change.now, verdict.by.channel
        late = verdict.by.channel not in goal.channels
        delivery = change.get(Delivery, verdict.by.id)
        change.record_on(delivery, Kind.REACHED, f"{goal.medium.label}: {said}", late=late, **facts)
    else:
        change.record(Kind.REACH, f"{goal.medium.label}: {said}", message_id=goal.message_id, **facts)


def _had_no_turn(change: Change, goal: Goal) -> bool:
    """Tocsin itself was down, or behind. The rung has not had its chance, and is still the best one."""
    query = select(Transport).join(Delivery, col(Delivery.id) == Transport.delivery_id)
    query = query.where(Delivery.message_id == goal.message_id, col(Delivery.channel).in_(goal.channels))
    query = query.where(col(Delivery.state).in_([State.HELD, State.DUE, State.SENDING]))
    if goal.deadline and change.now - goal.deadline <= BEHIND:
        query = query.where(col(Transport.due_at) < change.now - BEHIND)
    return change.session.exec(query.where(includes(Delivery.media, goal.medium)).limit(1)).first() is not None


def _on_rungs(change: Change, verdicts: Sequence[tuple[Goal, Verdict]]) -> str:
    """A notice's rung can hold a channel that never had the warning, and so was asked nothing."""
    names = []
    for goal, verdict in verdicts:
        left = {channel for channel, _ in verdict.left}
        asked = [name for name in goal.channels if name in left] or goal.channels
        names += [name for name in asked if name not in goal.stop_gaps] or asked
    return change.titles(names)
