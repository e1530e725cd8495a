"""The publishing side of the cluster. Only its own threads talk to Redis, so ringing can neither block nor fail."""

import logging
import queue
import threading
from collections import Counter
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any

from channels.transports.network import why_unreachable
from orchestrator.engine.core import Ticket
from orchestrator.engine.tickets import by_incident
from orchestrator.runners.lanes import LANE_WIDTH, Lane
from orchestrator.runners.queues import ATTEMPT, PULSE, Queue, packed, publishing_app, redis_client

log = logging.getLogger(__name__)

PULSE_EVERY = 1.0
"""Seconds between the real tasks that show whether a queue has a worker. They also keep the connections warm."""
LONGEST_BACKLOG = 1000
MOST_UNANSWERED = 20
"""No pulse joins a queue this long, or they would fill Redis while the workers are away."""

Task = tuple[str, list[Any]]


class Doorbell:
    def __init__(self, url: str, on_change: Callable[[], None] = lambda: None) -> None:
        self.answering: bool | None = None
        """Whether Redis answers. None until the first look."""
        self.served: frozenset[Queue] = frozenset()
        """The queues from which a worker has lately run a task."""
        self._on_change = on_change
        self._app = publishing_app(url)
        self._redis = redis_client(url)
        self._closed = threading.Event()
        self._outboxes = {name: queue.Queue[Task | None](LONGEST_BACKLOG) for name in Queue}
        self._threads = [threading.Thread(target=self._publish, args=(name,), daemon=True) for name in Queue]
        self._threads.append(threading.Thread(target=self._watch, daemon=True))

    def open(self) -> None:
        for thread in self._threads:
            thread.start()

    def close(self) -> None:
        """What was rung is published first, if Redis takes it promptly."""
        self._closed.set()
        for name in Queue:
            self._post(name, None)
        for thread in self._threads:
            thread.join(2)
        self._redis.close()

    def ring(self, tickets: Sequence[Ticket]) -> int:
        """One task for each incident and queue, naming no more than a worker could start. Returns how many."""
        groups = by_incident(tickets)
        for group in groups:
            named: Counter[Lane] = Counter()
            fitting = []
            for ticket in group:
                named[Lane.of(ticket)] += 1
                if named[Lane.of(ticket)] <= LANE_WIDTH:
                    fitting.append(packed(ticket))
            self._post(Queue.of(group[0].urgent), (ATTEMPT, [fitting]))
        return len(groups)

    def _post(self, name: Queue, task: Task | None) -> None:
        with suppress(queue.Full):
            self._outboxes[name].put_nowait(task)

    def _publish(self, name: Queue) -> None:
        while task := self._outboxes[name].get():
            if self.answering is False:
                continue
            try:
                self._app.send_task(task[0], task[1], queue=name.key, ignore_result=True)
            except Exception as failure:
                self._note(frozenset(), failure)

    def _watch(self) -> None:
        while not self._closed.is_set():
            try:
                with self._redis.pipeline(transaction=False) as asking:
                    for name in Queue:
                        asking.exists(name.served_key)
                        asking.llen(name.key)
                    answers = asking.execute()
            except Exception as failure:
                self._note(frozenset(), failure)
            else:
                self._note(frozenset(name for name, served in zip(Queue, answers[::2], strict=True) if served))
                for name, length in zip(Queue, answers[1::2], strict=True):
                    if length < MOST_UNANSWERED:
                        self._post(name, (PULSE, [name.value]))
            self._closed.wait(PULSE_EVERY)

    def _note(self, served: frozenset[Queue], failure: Exception | None = None) -> None:
        answering = failure is None
        if (answering, served) == (self.answering, self.served):
            return
        self.answering, self.served = answering, served
        level = logging.INFO if len(served) == len(Queue) else logging.WARNING
        redis = f"does not answer ({_cause(failure)})" if failure else "answers"
        log.log(level, "Redis %s. Queues with a worker: %s.", redis, ", ".join(sorted(served)) or "none")
        self._on_change()


def _cause(failure: Exception) -> str:
    """Never the exception's own text, which can hold the address and its password."""
    from redis.exceptions import AuthenticationError

    return "it refused the password" if isinstance(failure, AuthenticationError) else why_unreachable(failure)
