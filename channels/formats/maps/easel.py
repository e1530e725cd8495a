"""Where maps are drawn: on threads of their own, once each, and kept in bounded memory."""

import logging
import threading
import time
from collections import OrderedDict
from collections.abc import Callable, Hashable
from concurrent.futures import Future
from typing import Generic, TypeVar

from channels.formats.maps.right_of_way import give_way

log = logging.getLogger(__name__)

Value = TypeVar("Value")


class Kept(Generic[Value]):
    """What was used least lately goes first."""

    def __init__(self, most_bytes: int, size_of: Callable[[Value], int]) -> None:
        self._room, self._size_of = most_bytes, size_of
        self._values: OrderedDict[Hashable, Value] = OrderedDict()
        self._lock = threading.Lock()

    def get(self, key: Hashable) -> Value | None:
        with self._lock:
            if key in self._values:
                self._values.move_to_end(key)
            return self._values.get(key)

    def put(self, key: Hashable, value: Value) -> Value:
        with self._lock:
            if key not in self._values:
                self._values[key] = value
                self._room -= self._size_of(value)
            while self._room < 0:
                self._room += self._size_of(self._values.popitem(last=False)[1])
        return value


class Busy(Exception):
    """Too many drawings are waiting already."""


class Easel:
    """Draws one thing at a time, in order of asking. Its thread ends when there is nothing to do."""

    def __init__(self, most_bytes: int, most_waiting: int, rest: float = 0) -> None:
        """After each drawing it rests for `rest` times the processor's time that it took."""
        self._kept: Kept[bytes] = Kept(most_bytes, lambda drawn: len(drawn) + 500)
        self._most_waiting, self._rest = most_waiting, rest
        self._waiting: dict[Hashable, tuple[Callable[[], bytes], Future[bytes]]] = {}
        self._lock = threading.Lock()
        self._working = False

    def ask(self, key: Hashable, draw: Callable[[], bytes]) -> "Future[bytes]":
        """Never blocks. Raises `Busy`."""
        with self._lock:
            if key in self._waiting:
                return self._waiting[key][1]
            future: Future[bytes] = Future()
            # Others may come to share it, so the first who asked cannot call it off.
            future.set_running_or_notify_cancel()
            if (drawn := self._kept.get(key)) is not None:
                future.set_result(drawn)
                return future
            if len(self._waiting) >= self._most_waiting:
                raise Busy
            if not self._working:
                threading.Thread(target=self._work, name="drawing", daemon=True).start()
            self._waiting[key], self._working = (draw, future), True
            return future

    def _work(self) -> None:
        while True:
            with self._lock:
                if not self._waiting:
                    self._working = False
                    return
                key, (draw, future) = next(iter(self._waiting.items()))
            began, outcome = time.thread_time(), self._drawn(key, draw)
            with self._lock:
                del self._waiting[key]
            if isinstance(outcome, Exception):
                future.set_exception(outcome)
            else:
                future.set_result(outcome)
            time.sleep((time.thread_time() - began) * self._rest)

    def _drawn(self, key: Hashable, draw: Callable[[], bytes]) -> bytes | Exception:
        try:
            give_way()
            return self._kept.put(key, draw())
        except Exception as failure:
            log.exception("A map could not be drawn")
            return failure
