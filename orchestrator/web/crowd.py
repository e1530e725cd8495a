"""Serving a crowd from the process that sends warnings, on a fixed share of its time.

All of it stands still while a warning is being launched, since the threads of a process share one interpreter.
"""

import asyncio
import time
from collections import OrderedDict
from collections.abc import Callable, Hashable
from concurrent.futures import ThreadPoolExecutor
from typing import Any, TypeVar

from channels.formats.maps.right_of_way import give_way
from orchestrator.web import allowances

Made = TypeVar("Made")

PATHS = ("/alerts", "/map/alerts/")
BANNER = "/alerts/banner"
"""The only page that another site may frame."""
LOOKS_APART = 0.025
"""Seconds between two looks at the database, however many people are asking."""
MOST_KEPT = 200
_WAY_ASKED = 0.003
"""Seconds for which it is taken as known that no warning is being launched."""
_BURST = 0.25
"""Seconds of rest that may be owed before anyone waits, so that a few visitors never do."""


class Busy(Exception):
    """Too many are waiting already."""


class Pace:
    """Lets requests through one by one, and rests for long enough that the event loop keeps to its share."""

    def __init__(self) -> None:
        self._line, self._waiting = asyncio.Lock(), 0
        self._worked, self._free_at, self._asked_at = 0.0, 0.0, 0.0
        self._lookout = ThreadPoolExecutor(1, thread_name_prefix="public-turn")

    async def turn(self) -> None:
        if self._waiting >= allowances.CROWD_WAITING:
            raise Busy
        self._waiting += 1
        try:
            async with self._line:
                worked, now = time.thread_time(), time.monotonic()
                # The cap keeps the console's own work on this loop from being charged to a resident.
                spent, self._worked = min(worked - self._worked, 0.02), worked
                self._free_at = max(self._free_at, now - _BURST) + spent / allowances.CROWD_SHARE
                await asyncio.sleep(max(self._free_at - now, 0))
                if time.monotonic() - self._asked_at > _WAY_ASKED:
                    await asyncio.wrap_future(self._lookout.submit(give_way))
                    self._asked_at = time.monotonic()
        finally:
            self._waiting -= 1


class Worker:
    """One thread that is not among the console's, and that rests in proportion to its work."""

    def __init__(self, name: str, most_waiting: int) -> None:
        self._thread = ThreadPoolExecutor(1, thread_name_prefix=name)
        self._most, self._waiting, self._free_at = most_waiting, 0, 0.0

    async def do(self, work: Callable[[], Made]) -> Made:
        if self._waiting >= self._most:
            raise Busy
        self._waiting += 1
        try:
            return await asyncio.wrap_future(self._thread.submit(self._paced, work))
        finally:
            self._waiting -= 1

    def _paced(self, work: Callable[[], Made]) -> Made:
        time.sleep(max(self._free_at - time.monotonic(), 0))
        give_way()
        began, worked = time.monotonic(), time.thread_time()
        try:
            return work()
        finally:
            owed = min((time.thread_time() - worked) / allowances.CROWD_SHARE, 2)
            self._free_at = max(self._free_at, began - 4 * _BURST) + owed


class Shelf:
    """What has been made for the public, kept for as long as the database says that nothing has changed.

    Each request waits for a look at the database that began after it arrived. So nothing outdated is served, even
    when another process made the change, and a crowd shares its looks.
    """

    def __init__(self, version: Callable[[], Hashable]) -> None:
        self._version = version
        self._looker = ThreadPoolExecutor(1, thread_name_prefix="public-look")
        self._maker = Worker("public-pages", allowances.CROWD_MAKING)
        self._next_look: asyncio.Task[None] | None = None
        self._looking, self._looked_at = asyncio.Lock(), 0.0
        self._seen: Hashable = None
        self._kept: OrderedDict[Hashable, asyncio.Task[Any]] = OrderedDict()

    async def get(self, key: Hashable, make: Callable[[], Made]) -> Made:
        self._next_look = self._next_look or asyncio.create_task(self._look())
        await asyncio.shield(self._next_look)
        kept = self._kept
        if key not in kept:
            kept[key] = asyncio.create_task(self._maker.do(make))
            # What could not be made, such as a page that does not exist, takes no room.
            kept[key].add_done_callback(lambda task: (task.cancelled() or task.exception()) and kept.pop(key, None))
        kept.move_to_end(key)
        making: asyncio.Task[Made] = kept[key]
        if len(kept) > MOST_KEPT:
            kept.popitem(last=False)
        return await asyncio.shield(making)

    async def _look(self) -> None:
        # While a slow database holds one look up, all who come share the next.
        async with self._looking:
            await asyncio.sleep(max(self._looked_at + LOOKS_APART - time.monotonic(), 0))
            await asyncio.wrap_future(self._looker.submit(give_way))
            self._next_look, self._looked_at = None, time.monotonic()
            version = await asyncio.wrap_future(self._looker.submit(self._version))
            if version != self._seen:
                self._seen, self._kept = version, OrderedDict()
