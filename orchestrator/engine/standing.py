"""Reading a goal and its deliveries into the plain values that the ladder's rule takes."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from datetime import datetime
from typing import Any

from sqlalchemy import select as select_values
from sqlmodel import Session, col

from orchestrator.engine import deliveries
from orchestrator.engine.change import Change, message_of
from orchestrator.engine.history import RECALL, ZONE, carried_by
from orchestrator.store.columns import includes
from orchestrator.store.tables import Delivery, Goal, MessageRow, Progress
from workflows.rules.audiences import ONE_AUDIENCE, Carried
from workflows.rules.ladders import Climb, Route, Verdict, assess
from workflows.vocabulary import Medium, MessageKind

# Never the rendering: it is large, and one that cannot be read must not stop its neighbors.
_FACTS = (
    *("id", "channel", "destination", "state", "media", "reached"),
    *("unsure", "dropped", "may_be_out", "relay", "attempts"),
)
_ROUTES = select_values(*(getattr(Delivery, name) for name in _FACTS)).order_by(col(Delivery.position))


def verdict_on(change: Change, goal: Goal, rows: Sequence[Delivery] | None = None) -> Verdict:
    """`rows` are all of its message's deliveries, where the caller has just made them."""
    row = change.row(goal.message_id)
    hold = deliveries.hold_of(change, row.id, goal.medium)
    climb = climb_of(
        goal,
        row.kind,
        told_before(change.session, row, goal, change.now) if row.number > 1 else (),
        held=hold is not None and hold != deliveries.hold_of(change, row.id, goal.medium, wakes=False),
        halted=change.incident.halted_by is not None,
    )
    return assess(climb, routes_of(change.session, goal) if rows is None else _routes(rows, goal.medium))


def climb_of(
    goal: Goal, kind: MessageKind, earlier: Iterable[Carried], *, held: bool = False, halted: bool = False
) -> Climb:
    return Climb(
        medium=goal.medium,
        kind=kind,
        rungs=tuple(tuple(rung["channels"]) for rung in goal.ladder),
        rung=goal.rung,
        ran_out=goal.status is Progress.EXHAUSTED,
        stop_gaps=goal.stop_gaps,
        night=frozenset((channel, to) for rung in goal.ladder for channel, to in rung.get("night", ())),
        held=held,
        halted=halted,
        whole=not goal.unwritten,
        earlier=tuple(earlier),
    )


def routes_of(session: Session, goal: Goal) -> list[Route]:
    # One that was made afresh no longer counts, unless someone has confirmed it all the same.
    counts = ~col(Delivery.retried) | includes(Delivery.reached, goal.medium)
    mine = (col(Delivery.message_id) == goal.message_id, includes(Delivery.media, goal.medium), counts)
    session.flush()
    return _routes(session.connection().execute(_ROUTES.where(*mine)), goal.medium)


def told_before(session: Session, row: MessageRow, goal: Goal, now: datetime) -> list[Carried]:
    """What this medium's audiences had from earlier messages, or may have had."""
    only = [col(MessageRow.number) < row.number, includes(Delivery.media, goal.medium)]
    if row.kind is MessageKind.CANCEL and goal.medium in ONE_AUDIENCE:
        # What has expired is no longer being given out, so there is nothing of it to end.
        only.append(col(MessageRow.expires_at) > (row.approved_at or now))
    if row.kind is MessageKind.ALL_CLEAR and (lifts := message_of(row).lifts):
        only.append(ZONE.in_(["", *lifts]))
    told = [one for one in carried_by(session, row.incident_id, *only) if goal.medium in one.media]
    # What it stops is an ending, which may be repeating when the warning itself has expired.
    return [replace(one, warns=True) for one in told] if row.id.endswith(RECALL) else told


def _routes(rows: Iterable[Any], medium: Medium) -> list[Route]:
    return [
        Route(
            id=row.id,
            channel=row.channel,
            destination=row.destination,
            state=row.state,
            reached=medium in row.reached,
            dropped=medium in row.dropped,
            out=row.may_be_out and not _went_without(row, medium),
            relay=row.relay,
            tried=row.attempts > 0,
        )
        for row in rows
        if medium in row.media
    ]


def _went_without(row: Any, medium: Medium) -> bool:
    """A machine was stood down for this medium, and then sent the others."""
    return not row.relay and medium in row.dropped and bool(row.reached) and medium not in (*row.reached, *row.unsure)
