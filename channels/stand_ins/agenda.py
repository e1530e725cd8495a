"""What the stand-ins have put off until later. It needs no thread, so it works on a simulated clock too."""

import heapq
import itertools
import threading
from collections.abc import Callable
from datetime import datetime

from workflows.vocabulary import Clock


class Agenda:
    def __init__(self, clock: Clock) -> None:
        self._clock = clock
        self._waiting: list[tuple[datetime, int, Callable[[], object]]] = []
        self._order = itertools.count()
        self._lock = threading.RLock()
        self._doing = threading.local()

    def now(self) -> datetime:
        """The clock's time. Something that was put off sees the time it was due, however late it is done."""
        return getattr(self._doing, "due", None) or self._clock()

    def add(self, due: datetime, action: Callable[[], object]) -> None:
        with self._lock:
            heapq.heappush(self._waiting, (due, next(self._order), action))

    def next_due(self) -> datetime | None:
        with self._lock:
            return self._waiting[0][0] if self._waiting else None

    def catch_up(self, until: datetime | None = None) -> None:
        """Do all that is due, in order. Other threads wait here meanwhile, so none sees the state before it."""
        with self._lock:
            while self._waiting and self._waiting[0][0] <= (until or self.now()):
                outer = getattr(self._doing, "due", None)
                self._doing.due, _, action = heapq.heappop(self._waiting)
                try:
                    action()
                finally:
                    self._doing.due = outer
