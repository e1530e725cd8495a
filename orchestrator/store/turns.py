"""Taking turns at the database's writer, with what is urgent first."""

import threading
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager


class Turns:
    """A lock that is handed on in order of arrival, to urgent waiters before any others."""

    def __init__(self) -> None:
        self._guard = threading.Lock()
        self._taken = False
        self._urgent: deque[threading.Event] = deque()
        self._routine: deque[threading.Event] = deque()

    @contextmanager
    def take(self, *, urgent: bool = False) -> Iterator[None]:
        line, mine = self._urgent if urgent else self._routine, threading.Event()
        with self._guard:
            if self._taken:
                line.append(mine)
            else:
                self._taken = True
                mine.set()
        try:
            mine.wait()
            yield
        finally:
            with self._guard:
                if not mine.is_set():
                    # Interrupted while it waited.
                    line.remove(mine)
                elif waiting := self._urgent or self._routine:
                    waiting.popleft().set()
                else:
                    self._taken = False
