"""Paging about a medium that is not getting out, and paging again while that stands."""

from collections.abc import Sequence

from orchestrator.engine import deliveries
from orchestrator.engine.change import Change
from orchestrator.store.tables import Delivery, Goal
from orchestrator.store.timeline import Kind
from workflows.prose import listed
from workflows.rules.audiences import NOTICES, Address, has_one_audience
from workflows.rules.ladders import Verdict, keeps_paging, reminder_after
from workflows.rules.paging import NEWS, Cause, Until
from workflows.vocabulary import Medium, Reach, labels

MOST_NAMED = 6


def page_about(change: Change, goals: Sequence[Goal], said: str) -> None:
    change.page(said, message_id=goals[0].message_id, cause=Cause(Until.REACHED, tuple(goal.medium for goal in goals)))
    for goal in goals:
        goal.remind_at = change.now + reminder_after(goal.reminders)
        goal.due_at = min(goal.due_at or goal.remind_at, goal.remind_at)


def page_failures(change: Change, goal: Goal, verdict: Verdict) -> None:
    """Final failures that start no backup, since others have the medium or are still trying."""
    if len(verdict.failed) > goal.failures and not verdict.stuck:
        failed = _named(change, [route.address for route in verdict.failed])
        page_about(change, [goal], f"{failed} failed. {shortfall(change, goal, verdict)}")
    if verdict.failed or verdict.finished:
        goal.failures = len(verdict.failed)


def page_doubles(change: Change, delivery: Delivery, newly: Sequence[Medium]) -> None:
    """A second route has carried what another had carried already. Call it before the goals are steered."""
    kind, goals = change.row(delivery.message_id).kind, change.goals(delivery.message_id)
    twice = [
        goal.medium
        for goal in (goals[medium] for medium in newly)
        if goal.reached_by and has_one_audience(goal.medium, kind) and delivery.channel not in goal.stop_gaps
    ]
    if twice:
        said = f"{change.name(delivery)} sent {labels(twice)} as well, so people had it twice."
        change.record(
            Kind.TWICE, said, message_id=delivery.message_id, channel=delivery.channel, media=list(map(str, twice))
        )
        change.page(said, message_id=delivery.message_id, cause=NEWS)


def remind(change: Change, verdicts: Sequence[tuple[Goal, Verdict]]) -> None:
    """One page for all of a message's media whose reminder is due."""
    standing = []
    for goal, verdict in verdicts:
        if goal.remind_at and goal.remind_at <= change.now:
            goal.remind_at = None
            waiting = change.incident.halted_by or deliveries.hold_of(change, goal.message_id, goal.medium)
            kind = change.row(goal.message_id).kind
            if not verdict.finished and not waiting and keeps_paging(goal.medium, kind, goal.reach):
                goal.reminders += 1
                standing.append((goal, verdict))
        elif goal.remind_at:
            goal.due_at = min(goal.due_at or goal.remind_at, goal.remind_at)
    if standing:
        said = " ".join(shortfall(change, goal, verdict) for goal, verdict in standing)
        page_about(change, [goal for goal, _ in standing], f"Still open. {said}")


def shortfall(change: Change, goal: Goal, verdict: Verdict) -> str:
    kind = change.row(goal.message_id).kind
    if kind in NOTICES or goal.reach in (Reach.PARTIAL, Reach.FULL):
        return f"{goal.medium.label}: the {kind} has not reached {_named(change, verdict.left)}."
    aside = ", except by a stop-gap" if goal.reach is Reach.STOP_GAP else ""
    return f"{goal.medium.label}: the {kind} has not gone out{aside}."


def _named(change: Change, addresses: Sequence[Address]) -> str:
    names = list(dict.fromkeys(change.name_of(*address) for address in addresses))
    more = [f"{len(names) - MOST_NAMED:,} more"] if names[MOST_NAMED:] else []
    return listed([*names[:MOST_NAMED], *more]) or "everyone"
