"""Threads that start when needed and never keep the process alive, as those of `concurrent.futures` would."""

import threading
from collections.abc import Callable
from queue import SimpleQueue


class Pool:
    def __init__(self, name: str) -> None:
        self._name = name
        self._work: SimpleQueue[Callable[[], None] | None] = SimpleQueue()
        self._idle = threading.Semaphore(0)
        self._closed = False

    def run(self, work: Callable[[], None]) -> None:
        """At once: nothing ever waits for a thread. `work` must not raise."""
        self._work.put(work)
        if self._closed or not self._idle.acquire(blocking=False):
            threading.Thread(target=self._serve, name=self._name, daemon=True).start()

    def close(self) -> None:
        self._closed = True
        while self._idle.acquire(blocking=False):
            self._work.put(None)

    def _serve(self) -> None:
        while work := self._work.get():
            work()
            del work
            if self._closed:
                return
            self._idle.release()
