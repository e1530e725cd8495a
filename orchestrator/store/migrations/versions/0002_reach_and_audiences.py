"""Each medium's reach, stop-gaps and pauses. What an unexpired warning had given up on is taken up again."""

import json
from collections import defaultdict
from datetime import datetime
from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"

_ONE_AUDIENCE = ("wea", "eas", "nwr", "feed")
_OWN_MEDIUM = {
    **dict.fromkeys(("route-alerting", "door-to-door", "printed-notice"), "field"),
    **{"media-briefing": "press", "nextdoor": "social", "sirens": "sirens", "signs": "signs"},
}
_LONG_AGO = datetime.fromisoformat("2000-01-01")

_goal = sa.table(
    "goal",
    *(sa.column(name) for name in ("message_id", "medium", "status", "reach", "reached_by", "wide")),
    *(sa.column(name, sa.DateTime) for name in ("replaced_at", "due_at", "reached_at", "deadline")),
    sa.column("ladder", sa.JSON),
)
_message = sa.table(
    "message", *map(sa.column, ("id", "status", "number", "due_at")), sa.column("superseded_at", sa.DateTime)
)


def upgrade() -> None:
    op.add_column("incident", sa.Column("halted_by", sa.String()))
    op.add_column("incident", sa.Column("about_id", sa.String()))
    op.add_column("page", sa.Column("raised_at", sa.DateTime()))
    op.add_column("transport", sa.Column("repeats", sa.Integer(), nullable=False, server_default="0"))
    op.add_column("transport", sa.Column("forced", sa.Boolean(), nullable=False, server_default=sa.false()))
    op.add_column("goal", sa.Column("reach", sa.String(20), nullable=False, server_default="none"))
    op.add_column("goal", sa.Column("paused", sa.JSON(), nullable=False, server_default="[]"))
    op.add_column("goal", sa.Column("wide", sa.Boolean(), nullable=False, server_default=sa.false()))
    for name in ("unwritten", "failures", "reminders"):
        op.add_column("goal", sa.Column(name, sa.Integer(), nullable=False, server_default="0"))
    for name in ("replaced_at", "due_at", "remind_at"):
        op.add_column("goal", sa.Column(name, sa.DateTime()))
    op.create_index("ix_goal_due_at", "goal", ["due_at"])
    op.create_table(
        "pulse",
        sa.Column("id", sa.Integer(), nullable=False, autoincrement=False),
        sa.Column("at", sa.DateTime(), nullable=False),
        sa.PrimaryKeyConstraint("id"),
    )
    database = op.get_bind()
    for message in database.execute(sa.select(_message).where(_message.c.status == "approved")).all():
        _carry_over(database, message)


def _carry_over(database: sa.Connection, message: Any) -> None:
    query = "SELECT * FROM delivery WHERE message_id = :id AND NOT retried ORDER BY position"
    deliveries = database.execute(sa.text(query), {"id": message.id}).all()
    tasks: dict[str, set[str | None]] = defaultdict(set)
    for delivery in deliveries:
        rendering = json.loads(delivery.rendering) if isinstance(delivery.rendering, str) else delivery.rendering
        if task := rendering.get("data", {}).get("task"):
            tasks[delivery.channel].add(_OWN_MEDIUM.get(task))
    # Its expiry is still to come, as far as the database knows.
    under_way = message.superseded_at is None and message.due_at is not None
    unfinished = set()
    for goal in database.execute(sa.select(_goal).where(_goal.c.message_id == message.id)).all():
        stop_gaps = {channel for channel, own in tasks.items() if goal.medium not in own}
        mine = [delivery for delivery in deliveries if f",{goal.medium}," in delivery.media]
        reach = _reach(goal.medium, mine, stop_gaps)
        values: dict[str, Any] = {
            "reach": reach,
            "ladder": [rung | {"stop_gaps": sorted(stop_gaps & set(rung["channels"]))} for rung in goal.ladder],
            "replaced_at": message.superseded_at,
            "wide": goal.medium == "partners" and len(mine) > 16,
            "due_at": _LONG_AGO if under_way and reach != "full" else None,
        }
        if reach == "stop-gap" and goal.status == "reached":
            values |= {"status": "stopped" if message.superseded_at else "exhausted"}
            values |= {"reached_at": None, "reached_by": None}
        unfinished |= {goal.medium} if reach != "full" else set()
        database.execute(
            _goal.update().where(_goal.c.message_id == message.id, _goal.c.medium == goal.medium).values(values)
        )
    for delivery in deliveries if under_way else ():
        if unfinished.intersection(delivery.media.split(",")):
            _take_up(database, delivery, unfinished)


def _reach(medium: str, deliveries: list[Any], stop_gaps: set[str]) -> str:
    reached = [delivery for delivery in deliveries if f",{medium}," in delivery.reached]
    if not (own := {(one.channel, one.destination) for one in reached if one.channel not in stop_gaps}):
        return "stop-gap" if reached else "none"
    left = [
        one
        for one in deliveries
        if one.channel not in stop_gaps and (one.channel, one.destination) not in own
        # A backup that was not needed, a notice with nothing to correct, and a release that was passed on.
        if one.state not in ("standby", "delivered") and not one.detail.startswith(("Not needed", "Stood down"))
    ]
    return "partial" if left and medium not in _ONE_AUDIENCE else "full"


def _take_up(database: sa.Connection, delivery: Any, unfinished: set[str]) -> None:
    """A route that was given up when its backup started, or after its twelfth try, goes on unless it was refused."""
    key = {"id": delivery.id}
    if delivery.decided or delivery.stopped not in (None, "failed"):
        return
    dropped = ",".join(medium for medium in delivery.dropped.split(",") if medium not in unfinished)
    query = "UPDATE delivery SET dropped = :dropped, stopped = NULL WHERE id = :id"
    database.execute(sa.text(query), key | {"dropped": dropped if dropped.strip(",") else ",,"})
    refused = database.execute(sa.text("SELECT 1 FROM attempt WHERE delivery_id = :id AND outcome = 'refused'"), key)
    if delivery.state == "failed" and not delivery.may_be_out and not refused.first():
        database.execute(sa.text("UPDATE delivery SET state = 'paused', settled_at = NULL WHERE id = :id"), key)
        database.execute(sa.text("UPDATE transport SET state = 'paused' WHERE delivery_id = :id"), key)
