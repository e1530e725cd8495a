"""Backups, medium by medium: when a medium is reached, and when it moves down its ladder."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import timedelta

from sqlmodel import col, select

from orchestrator.engine import deliveries
from orchestrator.engine.change import Change
from orchestrator.store.columns import includes
from orchestrator.store.tables import Delivery, Goal, Reach
from orchestrator.store.timeline import Kind
from workflows.message import clock_time
from workflows.prose import listed
from workflows.vocabulary import Medium, State, labels

HOPEFUL = (State.HELD, State.DUE, State.SENDING, State.AWAITING, State.UNKNOWN)
"""An unknown delivery keeps its rung until the deadline, since someone may yet find that it went out."""


def arm(change: Change, goal: Goal) -> None:
    """Start the failover deadline of the goal's rung. It runs from the end of any hold."""
    if goal.status is Reach.OPEN:
        hold = deliveries.hold_of(change, goal.message_id, goal.medium)
        goal.deadline = (hold.until if hold else change.now) + timedelta(seconds=goal.ladder[goal.rung]["seconds"])


def follow_up_on(change: Change, delivery: Delivery) -> None:
    """Act on a delivery's new state: mark the media that it reached, and start backups for those that it lost."""
    goals = change.goals(delivery.message_id)
    for medium in delivery.reached:
        _reach(change, goals[medium], delivery)
    if delivery.state is State.UNKNOWN:
        said = (
            f"{change.name(delivery)} may have gone out, and Tocsin cannot tell. Find out, and settle it on the board."
        )
        change.page(said, message_id=delivery.message_id)
    if delivery.state in HOPEFUL:
        return
    lost = [
        goal
        for goal in (goals[medium] for medium in delivery.media)
        if goal.status is Reach.OPEN and not _on_rung(change, goal, HOPEFUL, limit=1)
    ]
    if lost:
        did = "did not take it" if delivery.state is State.DELIVERED else "failed"
        step_down(change, lost, f"{change.title(delivery.channel)} {did}", cause="failure")


def step_down(change: Change, goals: Sequence[Goal], why: str, *, cause: str) -> None:
    """Move media of one message to their next rungs together, so that a backup they share gets one request."""
    message_id = goals[0].message_id
    backups: dict[str, list[Medium]] = defaultdict(list)
    abandoned: dict[str, tuple[Delivery, list[Medium]]] = {}
    ran_out = []
    for goal in goals:
        if goal.rung + 1 == len(goal.ladder):
            # With nothing to take over, the last rung goes on trying.
            goal.status, goal.deadline = Reach.EXHAUSTED, None
            ran_out.append(goal.medium)
            continue
        for delivery in _on_rung(change, goal, HOPEFUL):
            abandoned.setdefault(delivery.id, (delivery, []))[1].append(goal.medium)
        goal.rung += 1
        arm(change, goal)
        for name in goal.channels:
            backups[name].append(goal.medium)

    for delivery, media in abandoned.values():
        deliveries.drop(change, delivery, media, State.FAILED, "No more tries: the backup takes over.")
    for name, media in backups.items():
        said = f"{why}, so {change.title(name)} takes over {labels(media)}."
        change.record(Kind.BACKUP, said, message_id=message_id, channel=name, media=list(map(str, media)), cause=cause)
        _activate(change, message_id, name, media)
    news = [f"{change.title(name)} takes over {labels(media)}." for name, media in backups.items()]
    if ran_out:
        news.append(f"{labels(ran_out)}: not reached, and no backup is left.")
        change.record(Kind.EXHAUSTED, f"{why}. {news[-1]}", message_id=message_id, media=list(map(str, ran_out)))
    change.page(" ".join([f"{why}.", *news]), message_id=message_id)


def deadline_passed(change: Change, goals: Sequence[Goal]) -> None:
    late = []
    for goal in goals:
        waiting = _on_rung(change, goal, [State.HELD, State.DUE], limit=1)
        if waiting and waiting[0].started_at is None and goal.second_chance != goal.rung:
            # Tocsin itself was down, or behind. The rung has not had its chance, and is still the best one.
            goal.second_chance = goal.rung
            arm(change, goal)
        else:
            late.append(goal)
    if late:
        titles = listed(list(dict.fromkeys(change.title(name) for goal in late for name in goal.channels)))
        step_down(change, late, f"{titles} did not deliver in time", cause="deadline")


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
    """A correction turned out to have nothing to correct. If that was a medium's last, it needs no backup."""
    for goal in (change.goals(delivery.message_id)[medium] for medium in delivery.media):
        if goal.status is not Reach.OPEN or _on_rung(change, goal, HOPEFUL, limit=1):
            continue
        if _on_rung(change, goal, [State.FAILED], limit=1):
            step_down(change, [goal], "The correction failed", cause="failure")
        else:
            goal.status, goal.deadline = Reach.STOPPED, None


def _reach(change: Change, goal: Goal, delivery: Delivery) -> None:
    if goal.status is Reach.REACHED:
        return
    goal.status, goal.deadline, goal.reached_at, goal.reached_by = Reach.REACHED, None, change.now, delivery.channel
    rung = next(index for index, rung in enumerate(goal.ladder) if delivery.channel in rung["channels"])
    said = f"{goal.medium.label}: reached through {change.title(delivery.channel)}."
    change.record_on(delivery, Kind.REACHED, said, medium=goal.medium.value, late=rung < goal.rung)
    if rung == goal.rung:
        return
    after_all = f"{change.title(delivery.channel)} reached {goal.medium.label} after all."
    backups = _on_rung(change, goal, HOPEFUL)
    for backup in backups:
        deliveries.drop(change, backup, [goal.medium], State.CANCELLED, f"Stood down: {after_all}")
    if asked := list(
        dict.fromkeys(change.title(backup.channel) for backup in backups if backup.relay and backup.may_be_out)
    ):
        change.page(f"{after_all} Call {listed(asked)}, so that it is not sent twice.", message_id=goal.message_id)


def _on_rung(change: Change, goal: Goal, states: Sequence[State], limit: int | None = None) -> Sequence[Delivery]:
    query = select(Delivery).where(
        Delivery.message_id == goal.message_id,
        col(Delivery.channel).in_(goal.channels),
        col(Delivery.state).in_(states),
        includes(Delivery.media, goal.medium),
    )
    return change.session.exec(query.limit(limit)).all()


def _activate(change: Change, message_id: str, channel: str, media: list[Medium]) -> None:
    tried = _tried(change, message_id, media)
    query = select(Delivery).filter_by(message_id=message_id, channel=channel, state=State.STANDBY)
    for delivery in change.session.exec(query).all():
        if not set(media) & set(delivery.media):
            continue
        if rest := [medium for medium in delivery.media if medium not in media]:
            deliveries.stand_by(change, deliveries.split(change, delivery, rest), delivery.detail)
        delivery.tried = tried
        deliveries.start(change, delivery)


def _tried(change: Change, message_id: str, media: list[Medium]) -> list[str]:
    """For the backup's request: what was tried before it, and what may have gone out."""
    goals = change.goals(message_id)
    above = {
        name for medium in media for rung in goals[medium].ladder[: goals[medium].rung] for name in rung["channels"]
    }
    query = select(Delivery).where(Delivery.message_id == message_id, col(Delivery.channel).in_(above))
    sentences = []
    for delivery in change.session.exec(query.order_by(col(Delivery.started_at))):
        if delivery.started_at and (asked := [medium for medium in delivery.media if medium in media]):
            when = clock_time(change.message(message_id).local(delivery.started_at))
            verdict = "It did not go out."
            if (delivery.may_be_out and set(asked) & set(delivery.media_out)) or delivery.state is State.SENDING:
                verdict = "It is not confirmed, and MAY HAVE GONE OUT."
            sentences.append(f"{change.title(delivery.channel)} was asked for {labels(asked)} at {when}. {verdict}")
    return list(dict.fromkeys(sentences))
