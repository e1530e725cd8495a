"""Whether this process, and the site, are doing their work."""

import time
from dataclasses import dataclass
from datetime import timedelta

from sqlalchemy import select as select_values
from sqlalchemy.exc import SQLAlchemyError
from sqlmodel import col, select

from channels.base import Reading
from orchestrator.engine.core import Engine
from orchestrator.engine.pages import failing_pages
from orchestrator.operations.writable import why_unwritable
from orchestrator.readiness import vitals
from orchestrator.readiness.pagers import none_can_be_paged
from orchestrator.readiness.probes import latest_readings, worst_first
from orchestrator.readiness.secret_key import noted_key
from orchestrator.runners.cluster import ClusterRunner
from orchestrator.runners.queues import Queue
from orchestrator.runners.threads import ThreadRunner
from orchestrator.runners.upcoming import earliest
from orchestrator.store.faults import cause_of
from orchestrator.store.paging import Alarm
from orchestrator.store.readiness import ProbeRow
from orchestrator.store.tables import Goal, IncidentRow, Page, Progress, Transport
from workflows.vocabulary import WAKING_MEDIA, Mode

OVERDUE_AFTER = timedelta(seconds=30)
NOT_SENDING = "This process is not sending."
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
    def cause(self) -> str | None:
        if self.unreached:
            return "A live warning has run out of ways to reach people whom it should wake."
        if self.failing_pages:
            return "A live page to staff keeps failing."
        return "A delivery or a page is overdue." if self.behind > OVERDUE_AFTER else None

    @property
    def overdue(self) -> bool:
        return self.cause is not None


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
    return why_unwritable(engine) or _why_keyless(engine) or (None if sweeping(engine) else NOT_SENDING)


def needs_a_person(engine: Engine) -> str | None:
    """Why the outside monitor must call someone: no warning could go, one is stuck, or Tocsin could call nobody."""
    if cause := not_ready(engine) or lateness(engine).cause:
        return cause
    if vitals.unanswered_set_aside(engine):
        return "Part of a live warning was set aside, and nobody has acknowledged that."
    return "No pager of the duty officer's answers." if _pagers_are_dead(engine) else None


def readings_now(engine: Engine) -> list[ProbeRow]:
    """The latest probes, with the installation's own readings taken afresh. A full disk could not store those."""
    cause = why_unwritable(engine)
    said = f"{cause} No warning can go. Use the manual procedure." if cause else "It takes writes."
    fresh = [Reading("database", "error" if cause else "ok", said), *vitals.vitals(engine)]
    stored = [row for row in latest_readings(engine) if row.subject != "site" or row.name not in vitals.NAMES]
    # Before the first probes, these few passing must not look like a site that is ready.
    fresh = [one for one in fresh if stored or one.level != "ok"]
    at = stored[0].at if stored else engine.clock()
    rows = [ProbeRow(subject="site", name=one.name, level=one.level, detail=one.detail, at=at) for one in fresh]
    return worst_first([*rows, *stored])


def _why_keyless(engine: Engine) -> str | None:
    try:
        with engine.database.read() as session:
            return None if noted_key(session) in (None, engine.keys.public_key) else vitals.KEY_REPLACED
    except SQLAlchemyError as failure:
        return cause_of(failure)


def _pagers_are_dead(engine: Engine) -> bool:
    """They are probed again only while the hourly probe has found a fault, so the heartbeat resumes with the fix."""
    with engine.database.read() as session:
        faulty = session.exec(select(ProbeRow.name).filter_by(subject="paging", level="error")).first()
    return bool(faulty and engine.site.live) and none_can_be_paged(engine, "sdo")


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
        return Lateness(now - oldest, unreached, len(failing_pages(session)))
