"""Prometheus metrics: counts and times, labeled only with modes, channels and states.

They are read from the database at each scrape, so any one web process reports for the whole site.
"""

from collections.abc import Iterable, Iterator, Sequence
from datetime import timedelta
from typing import Any

from prometheus_client import CollectorRegistry, ProcessCollector, generate_latest
from prometheus_client.core import GaugeMetricFamily
from prometheus_client.registry import Collector
from sqlalchemy import func
from sqlalchemy.exc import SQLAlchemyError
from sqlmodel import col, select

from orchestrator.engine.core import Engine
from orchestrator.operations import health
from orchestrator.operations.writable import why_unwritable
from orchestrator.runners.cluster import ClusterRunner
from orchestrator.runners.queues import Queue
from orchestrator.store.faults import free_bytes
from orchestrator.store.readiness import BackupRow, ProbeRow
from orchestrator.store.tables import Delivery, Goal, IncidentRow, MessageRow, Progress, Transport
from workflows.vocabulary import State

LATELY = timedelta(hours=1)


def exposition(engine: Engine) -> bytes:
    registry = CollectorRegistry()
    registry.register(_Site(engine))
    ProcessCollector(registry=registry)
    return generate_latest(registry)


class _Site(Collector):
    def __init__(self, engine: Engine) -> None:
        self.engine = engine

    def collect(self) -> Iterator[GaugeMetricFamily]:
        runner = self.engine.runner
        yield _one("degraded", "1 while the board shows that.", health.degraded(self.engine) is not None)
        if isinstance(runner, ClusterRunner):
            yield _one("redis_up", "1 while Redis answers.", bool(runner.doorbell.answering))
            served = [(queue, queue in runner.doorbell.served) for queue in Queue]
            yield _each("queue_served", "1 while a worker runs the queue's tasks.", ["queue"], served)
        try:
            stored = self._stored()
        except SQLAlchemyError:
            stored = []
        writable = bool(stored) and why_unwritable(self.engine) is None
        yield _one("database_up", "1 while the database answers, and takes writes.", writable)
        if (free := free_bytes(self.engine.database)) is not None:
            yield _one("disk_free_bytes", "On the disk of the SQLite database.", free)
        yield from stored

    def _stored(self) -> list[GaugeMetricFamily]:
        now, late = self.engine.clock(), health.lateness(self.engine)
        lanes = select(Transport.mode, Transport.channel, func.count()).group_by(Transport.mode, Transport.channel)
        settled = (
            select(IncidentRow.mode, Delivery.channel, Delivery.state, func.count())
            .join(IncidentRow, col(IncidentRow.id) == Delivery.incident_id)
            .where(col(Delivery.channel).in_(self.engine.playbook.channels), col(Delivery.settled_at) > now - LATELY)
            .group_by(IncidentRow.mode, Delivery.channel, Delivery.state)
        )
        in_force = select(IncidentRow.mode, func.count()).group_by(IncidentRow.mode)
        in_force = in_force.where(col(IncidentRow.expires_at) > now, col(IncidentRow.ended).is_(None))
        readings = select(ProbeRow.level, func.count()).group_by(ProbeRow.level)
        # A notice with nobody to tell on a medium is stopped, and is neither reached nor unreached.
        reach = (
            select(IncidentRow.mode, Goal.medium, Goal.reach, func.count())
            .join(Goal, col(Goal.incident_id) == IncidentRow.id)
            .join(MessageRow, col(MessageRow.id) == Goal.message_id)
            .where(col(IncidentRow.expires_at) > now, col(MessageRow.expires_at) > now)
            .where(col(Goal.replaced_at).is_(None), Goal.status != Progress.STOPPED)
            .group_by(IncidentRow.mode, Goal.medium, Goal.reach)
        )
        running = select(IncidentRow.id).where(col(IncidentRow.expires_at) > now)
        paused = lanes.join(Delivery, col(Delivery.id) == Transport.delivery_id)
        paused = paused.where(col(Delivery.incident_id).in_(running), Transport.state == State.PAUSED)
        halted = in_force.where(col(IncidentRow.halted_by).is_not(None))
        lane = ["mode", "channel"]
        queries: list[tuple[str, str, list[str], Any]] = [
            ("transports_due", "Due and not yet claimed.", lane, lanes.where(col(Transport.due_at) <= now)),
            ("transports_waiting", "Held, or between attempts.", lane, lanes.where(col(Transport.due_at) > now)),
            ("transports_paused", "Waiting on a backup, or on a cancel's approval.", lane, paused),
            ("attempts_in_flight", "Claimed under a lease.", lane, lanes.where(col(Transport.lease_until) > now)),
            ("deliveries_settled_last_hour", "By the state that they ended in.", [*lane, "state"], settled),
            ("incidents_in_force", "Launched, and neither expired nor ended.", ["mode"], in_force),
            ("incidents_paused", "In force, with a cancel waiting for approval.", ["mode"], halted),
            ("media_reach", "Media of unexpired messages, by their reach.", ["mode", "medium", "reach"], reach),
            ("readiness_readings", "The latest probes' readings.", ["level"], readings),
        ]
        with self.engine.database.read() as session:
            counted = [_each(name, says, labels, session.exec(query)) for name, says, labels, query in queries]
            made = session.exec(select(BackupRow.at).filter_by(good=True)).all()
        backups = [_one("backup_age_seconds", "Of the last checked backup.", (now - at).total_seconds()) for at in made]
        return [
            _one("behind_seconds", "How long the oldest due work has waited.", late.behind.total_seconds()),
            _one("media_unreached", "Waking media of live warnings with no backup left.", late.unreached),
            *backups,
            *counted,
        ]


def _one(name: str, says: str, value: float) -> GaugeMetricFamily:
    return GaugeMetricFamily(f"tocsin_{name}", says, value)


def _each(name: str, says: str, labels: Sequence[str], rows: Iterable[Sequence[Any]]) -> GaugeMetricFamily:
    family = GaugeMetricFamily(f"tocsin_{name}", says, labels=labels)
    for *values, count in rows:
        family.add_metric([str(value) for value in values], count)
    return family
