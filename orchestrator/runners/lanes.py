"""Capacity. Each lane has threads of its own, so a receiver that hangs fills its lane and delays no other."""

import logging
import threading
from collections import Counter
from collections.abc import Callable
from typing import NamedTuple

from orchestrator.engine.core import Ticket
from orchestrator.runners.pool import Pool
from workflows.vocabulary import Mode

log = logging.getLogger(__name__)

LANE_WIDTH = 64
"""Attempts at once in one lane of one process."""
LAST_WAIT = 20
"""Seconds that a shutdown waits for attempts in flight. One that is left behind is a lapsed lease to the next start."""


class Lane(NamedTuple):
    """A drill never takes a live warning's place, nor a routine send an urgent one's, even on the same channel."""

    mode: Mode
    channel: str
    urgent: bool

    @classmethod
    def of(cls, ticket: Ticket) -> "Lane":
        return cls(ticket.mode, ticket.channel, ticket.urgent)


class Lanes:
    def __init__(self, on_free: Callable[[], None]) -> None:
        self._on_free = on_free
        self._busy: Counter[Lane] = Counter()
        self._changed = threading.Condition()
        self._pool = Pool("attempt")

    def room(self, lane: Lane) -> int:
        return LANE_WIDTH - self._busy[lane]

    def full(self) -> set[Lane]:
        with self._changed:
            return {lane for lane, busy in self._busy.items() if busy >= LANE_WIDTH}

    def reserve(self, lane: Lane) -> bool:
        """Keep a place while a claim is made. `free` gives it back."""
        with self._changed:
            if self.room(lane) <= 0:
                return False
            self._busy[lane] += 1
            return True

    def free(self, lane: Lane) -> None:
        with self._changed:
            self._busy[lane] -= 1
            self._changed.notify_all()
        self._on_free()

    def run(self, lane: Lane, work: Callable[[], None]) -> None:
        """Start at once, room or not: the work is claimed, and its lease is running."""

        def run() -> None:
            try:
                work()
            except Exception:
                log.exception("An attempt on %s was not recorded. Its lease will lapse.", lane.channel or "the pager")
            finally:
                self.free(lane)

        with self._changed:
            self._busy[lane] += 1
        self._pool.run(run)

    def wait_until_idle(self, seconds: float | None) -> bool:
        with self._changed:
            return self._changed.wait_for(lambda: not self._busy.total(), seconds)

    def close(self) -> None:
        if not self.wait_until_idle(LAST_WAIT):
            log.warning("Stopping with attempts still in flight")
        self._pool.close()
