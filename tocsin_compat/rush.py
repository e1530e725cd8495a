"""The released right of way for a launch. Urgent writers now simply take their turn at the database first."""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext

LONGEST = 0.03
"""Seconds for which one transaction, or one request on its way out, may keep other work waiting."""
PATIENCE = 0.05
"""Seconds that other work waits at most, so that a stream of launches cannot starve it."""


class Rush:
    def __init__(self, *, one_writer: bool) -> None:
        self._until: dict[object, float] = {}
        self._changed = threading.Condition()
        # Where the database has one writer, a launch should find at most one other ahead of it.
        self._single_file = threading.Lock() if one_writer else nullcontext()

    def join(self, key: object) -> None:
        now = time.monotonic()
        with self._changed:
            self._until = {other: until for other, until in self._until.items() if until > now} | {key: now + LONGEST}

    def leave(self, key: object) -> bool:
        """False if it was not part of the rush."""
        with self._changed:
            if (joined := self._until.pop(key, None) is not None) and not self._until:
                self._changed.notify_all()
            return joined

    @contextmanager
    def ahead(self) -> Iterator[None]:
        self.join(key := object())
        try:
            yield
        finally:
            self.leave(key)

    @contextmanager
    def behind(self) -> Iterator[None]:
        with self._single_file:
            self.wait(PATIENCE)
            yield

    def wait(self, at_most: float = LONGEST) -> None:
        give_up = time.monotonic() + at_most
        with self._changed:
            while (left := min(max(self._until.values(), default=0), give_up) - time.monotonic()) > 0:
                self._changed.wait(left)
