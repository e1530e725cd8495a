"""Whether this process, and the site, are doing their work."""

import time
from dataclasses import dataclass
from datetime import timedelta

from sqlalchemy import select as select_values
from sqlmodel import col, select

from orchestrator.engine.core import Engine
from orchestrator.engine.pages import FAILING_AFTER
from orchestrator.operations.writable import why_unwritable
from orchestrator.runners.cluster import ClusterRunner
from orchestrator.runners.queues import Queue
from orchestrator.runners.threads import ThreadRunner
from orchestrator.runners.upcoming import earliest
from orchestrator.store.paging import Alarm
from orchestrator.store.tables import Goal, IncidentRow, Page, Progress, Transport
from workflows.vocabulary import WAKING_MEDIA, Mode

OVERDUE_AFTER = timedelta(seconds=30)
STALLED_AFTER = 10
"""Seconds without a sweep that could read the database. One is tried every second."""


@dataclass(frozen=True)
class Lateness:
    behind: timedelta
    """How long the oldest due attempt, lapsed lease, failover deadline or page has waited."""
    unreached: int
    """Media that wake people, of live warnings in force, whose ladders have run out."""
    failing_pages: int = 0
    """Live pages that no pager has taken after several tries."""

    @property
    def overdue(self) -> bool:
        return self.behind > OVERDUE_AFTER or self.unreached > 0 or self.failing_pages > 0


def degraded(engine: Engine) -> str | None:
    """A sentence for the board, or None when all is well. It reads only memory."""
    runner = engine.runner
    if isinstance(runner, ThreadRunner) and not sweeping(engine):
        return "Tocsin is running degraded: it cannot check what is due, so retries and backups may be late."
    if not isinstance(runner, ClusterRunner) or runner.doorbell.answering is None:
        return None
    unserved = [queue for queue in Queue if queue not in runner.doorbell.served]
    if not unserved:
        return None
    if not runner.doorbell.answering:
        why = "Redis is not answering"
    elif len(unserved) == len(Queue):
        why = "no worker is answering"
    else:
        why = f"no worker is answering for {unserved[0]} sends"
    return f"Tocsin is running degraded: {why}. Warnings still go out, sent by the web server itself."


def alive(engine: Engine) -> bool:
    """False only where a restart would help. A database that is down is no reason to restart."""
    return not isinstance(engine.runner, ThreadRunner) or engine.runner.sweeping


def sweeping(engine: Engine) -> bool:
    runner = engine.runner
    return isinstance(runner, ThreadRunner) and runner.sweeping and time.monotonic() - runner.swept_at < STALLED_AFTER


def not_ready(engine: Engine) -> str | None:
    """Why this process could not send a warning now. Redis and the workers are no reason: it can do without them."""
    return why_unwritable(engine) or (None if sweeping(engine) else "This process is not sending.")


def lateness(engine: Engine) -> Lateness:
    now = engine.clock()
    times = select_values(
        *map(earliest, (Transport.due_at, Transport.lease_until, Goal.deadline, Goal.due_at, Page.due_at, Alarm.due_at))
    )
    ran_out = (
        select(Goal.ladder)
        .join(IncidentRow, col(IncidentRow.id) == Goal.incident_id)
        .where(col(Goal.replaced_at).is_(None))
        .where(col(IncidentRow.expires_at) > now, IncidentRow.mode == Mode.LIVE, col(IncidentRow.ended).is_(None))
        .where(Goal.status == Progress.EXHAUSTED, col(Goal.medium).in_(WAKING_MEDIA))
    )
    with engine.database.read() as session:
        oldest = min([now, *filter(None, session.connection().execute(times).one())])
        # A medium with no ladder was approved knowing that it had no channel.
        unreached = sum(1 for ladder in session.exec(ran_out) if ladder)
        failing = select(Page.id).where(
            col(Page.due_at).is_not(None), Page.attempts > FAILING_AFTER, Page.mode == Mode.LIVE
        )
        return Lateness(now - oldest, unreached, len(session.exec(failing).all()))
