"""Taking turns at the database's writer, with what is urgent first."""

import sqlite3
import threading
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager
from time import monotonic

from sqlalchemy.exc import OperationalError


class NoTurn(OperationalError):
    """To callers it is what it stands for: a database that is locked."""

    def __init__(self) -> None:
        locked = sqlite3.OperationalError("database is locked")
        locked.sqlite_errorname = "SQLITE_BUSY"
        super().__init__(None, None, locked)


class Turns:
    """A lock that is handed on in order of arrival, to urgent waiters before any others."""

    def __init__(self) -> None:
        self._guard = threading.Lock()
        self._taken = False
        self._urgent: deque[threading.Event] = deque()
        self._routine: deque[threading.Event] = deque()

    @contextmanager
    def take(self, *, urgent: bool = False, at_most: float | None = None) -> Iterator[float]:
        """Gives the seconds that it spent in line, and raises `NoTurn` after `at_most` of them."""
        line, mine = self._urgent if urgent else self._routine, threading.Event()
        with self._guard:
            if self._taken:
                line.append(mine)
            else:
                self._taken = True
                mine.set()
        try:
            began = monotonic()
            if not mine.wait(at_most):
                raise NoTurn
            yield monotonic() - began
        finally:
            with self._guard:
                if not mine.is_set():
                    # It gave up, or was interrupted.
                    line.remove(mine)
                elif waiting := self._urgent or self._routine:
                    waiting.popleft().set()
                else:
                    self._taken = False
