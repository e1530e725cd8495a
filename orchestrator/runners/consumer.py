"""The Celery worker. Its task claims and hands over to a lane, so a receiver that hangs holds no task slot."""

import logging
import os
import socket
import threading
from collections.abc import Callable, Collection, Sequence
from contextlib import suppress
from typing import Any

from celery.worker import state
from redis import RedisError

from orchestrator.engine.core import Ticket
from orchestrator.runners.queues import ATTEMPT, PULSE, Queue, consuming_app, redis_client, unpacked

log = logging.getLogger(__name__)

SLOTS = 16
SERVED_FOR = 4
"""Seconds for which one answered pulse shows that a queue has a worker."""


class Consumer:
    """At most one in a process, since Celery keeps its event loop and its stop flag in globals.

    It uses threads, never forks: a forked child would share the parent's connections, and Apprise's dead threads.
    """

    def __init__(
        self, url: str, queues: Collection[Queue], take: Callable[[Sequence[Ticket]], None], well: Callable[[], bool]
    ) -> None:
        self._queues = queues
        self._take = take
        self._well = well
        self._redis = redis_client(url)
        self._closed = threading.Event()
        self._app = consuming_app(url)
        self._thread = threading.Thread(target=self._consume, name="celery", daemon=True)

        def attempt(tickets: list[list[Any]]) -> None:
            try:
                self._take([unpacked(fields) for fields in tickets])
            except Exception:
                log.exception("A task claimed nothing. A sweep will find its work.")

        def pulse(queue: str) -> None:
            if self._well() and not self._closed.is_set():
                with suppress(RedisError):
                    self._redis.set(Queue(queue).served_key, 1, ex=SERVED_FOR)

        self._app.task(attempt, name=ATTEMPT, shared=False)
        self._app.task(pulse, name=PULSE, shared=False)

    def open(self) -> None:
        # The pool's threads look for a task in the default application.
        self._app.set_default()
        state.should_stop = None
        self._thread.start()

    def close(self) -> None:
        """Take no more tasks. Redis may be gone, so this waits only a little."""
        self._closed.set()
        state.should_stop = 0
        with suppress(RedisError):
            # The web processes take over at once. Any other worker sets these again at the next pulse.
            self._redis.delete(*(queue.served_key for queue in self._queues))
        self._thread.join(3)
        self._redis.close()

    def _consume(self) -> None:
        while not self._closed.is_set():
            try:
                self._app.WorkController(
                    hostname=f"tocsin-{os.getpid()}@{socket.gethostname()}",
                    queues=[queue.key for queue in self._queues],
                    pool_cls="threads",
                    concurrency=SLOTS,
                    without_mingle=True,
                    without_gossip=True,
                    without_heartbeat=True,
                ).start()
            except Exception:
                log.exception("Celery stopped, and will be started again")
            self._closed.wait(1)
