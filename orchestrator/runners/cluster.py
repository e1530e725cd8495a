"""The cluster's runners. Every process sweeps, so there is no scheduler to lose. They differ in what they leave."""

from collections.abc import Collection, Sequence
from datetime import timedelta

from orchestrator.engine.core import Engine, Ticket
from orchestrator.runners.doorbell import Doorbell
from orchestrator.runners.lanes import Lane
from orchestrator.runners.queues import Queue
from orchestrator.runners.threads import AT_ONCE, ThreadRunner
from workflows.vocabulary import Mode

GRACE = {Queue.URGENT: timedelta(seconds=0.5), Queue.ROUTINE: timedelta(seconds=1)}
"""How long a web process waits for a worker to claim what it rang for."""
LAST_RESORT = timedelta(seconds=2)
"""How long a worker leaves a queue that is not its own, and has no worker, to the web processes."""


class ClusterRunner(ThreadRunner):
    def __init__(self, engine: Engine, redis_url: str) -> None:
        super().__init__(engine)
        self.doorbell = Doorbell(redis_url, on_change=lambda: self.ring(()))

    def begin(self, *, alone: bool = False) -> None:
        self.doorbell.open()
        super().begin(alone=alone)

    def stop(self) -> None:
        # The last outcomes may make backups due, which are rung for other processes.
        super().stop()
        self.doorbell.close()

    def ring(self, tickets: Sequence[Ticket]) -> None:
        served = self.doorbell.served
        self.doorbell.ring([t for t in tickets if t.mode is not Mode.DRILL and Queue.of(t.urgent) in served])
        super().ring(tickets)


class WebRunner(ClusterRunner):
    """Rings for the workers, and sends what they do not take. Drills stay here, where their stand-ins are shown."""

    def sends_at_once(self, mode: Mode, channel: str, urgent: bool) -> bool:
        """What wakes people leaves from here. Going by Redis and a worker's own claim would double the wait."""
        return urgent or super().sends_at_once(mode, channel, urgent)

    def patience(self, lane: Lane) -> timedelta:
        queue = Queue.of(lane.urgent)
        return GRACE[queue] if lane.mode is not Mode.DRILL and queue in self.doorbell.served else AT_ONCE


class WorkerRunner(ClusterRunner):
    modes = tuple(mode for mode in Mode if mode is not Mode.DRILL)

    def __init__(self, engine: Engine, redis_url: str, queues: Collection[Queue]) -> None:
        super().__init__(engine, redis_url)
        self.queues = frozenset(queues)

    def patience(self, lane: Lane) -> timedelta | None:
        queue = Queue.of(lane.urgent)
        if lane.mode is Mode.DRILL:
            return None
        if queue in self.queues:
            return AT_ONCE
        return None if queue in self.doorbell.served else LAST_RESORT
