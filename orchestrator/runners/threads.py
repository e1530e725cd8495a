"""The embedded runner: threads in the one process."""

import logging
import threading
from collections import Counter
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial

from orchestrator.engine.attempts import perform
from orchestrator.engine.claims import by_incident, claim, due_tickets
from orchestrator.engine.core import Claim, Engine, Ticket
from orchestrator.engine.pages import claim_pages, send_page
from orchestrator.engine.timers import next_due, run_timers

log = logging.getLogger(__name__)

LANE_WIDTH = 16
"""Attempts at once on one channel. Each channel has a lane of its own, so one that hangs delays no other."""
LONGEST_SLEEP = 1.0
"""Another process may write to the database, and the clock may jump, without ringing."""


class ThreadRunner:
    def __init__(self, engine: Engine) -> None:
        self.engine = engine
        self._busy: Counter[str] = Counter()
        self._lock = threading.Lock()
        self._bell = threading.Event()
        self._stopping = False
        self._pool = ThreadPoolExecutor(LANE_WIDTH * (len(engine.playbook.channels) + 4), thread_name_prefix="attempt")
        self._sweeper = threading.Thread(target=self._sweep_until_stopped, name="sweeper", daemon=True)

    def begin(self, *, alone: bool = True) -> None:
        """`alone` says that no other runner shares the database, so every lease in it belongs to a dead process."""
        self.engine.runner = self
        run_timers(self.engine, all_leases=alone)
        self._sweeper.start()

    def stop(self) -> None:
        """Claim no more, and see the attempts in flight to their end."""
        self._stopping = True
        self._bell.set()
        if self._sweeper.is_alive():
            self._sweeper.join()
        self._pool.shutdown()

    @property
    def idle(self) -> bool:
        with self._lock:
            return not self._busy.total()

    def room(self, ticket: Ticket) -> int:
        return 0 if self._stopping else LANE_WIDTH - self._busy[ticket.channel]

    def start(self, claims: Sequence[Claim]) -> None:
        for claimed in claims:
            self._submit(claimed.ticket.channel, partial(perform, self.engine, claimed))

    def ring(self, tickets: Sequence[Ticket]) -> None:
        self._bell.set()

    def _submit(self, lane: str, work: Callable[[], None]) -> None:
        def run() -> None:
            try:
                work()
            except Exception:
                log.exception("An attempt on %s was not recorded. Its lease will lapse.", lane or "the pager")
            finally:
                with self._lock:
                    self._busy[lane] -= 1
                self._bell.set()

        with self._lock:
            self._busy[lane] += 1
        try:
            self._pool.submit(run)
        except RuntimeError:
            # Claimed just as the runner stopped. It is this thread's to finish.
            run()

    def _sweep_until_stopped(self) -> None:
        while not self._stopping:
            self._bell.clear()
            try:
                sleep = self._sweep()
            except Exception:
                log.exception("The sweep failed, and will be tried again")
                sleep = LONGEST_SLEEP
            self._bell.wait(sleep)

    def _sweep(self) -> float:
        """Start what is due, and return how long there is nothing to do."""
        due = next_due(self.engine, skip=self._full())
        if due is None or due > self.engine.clock():
            return min((due - self.engine.clock()).total_seconds(), LONGEST_SLEEP) if due else LONGEST_SLEEP
        run_timers(self.engine)
        taken: Counter[str] = Counter()
        tickets = []
        for ticket in due_tickets(self.engine, skip=self._full()):
            if taken[ticket.channel] < self.room(ticket):
                taken[ticket.channel] += 1
                tickets.append(ticket)
        for group in by_incident(tickets):
            try:
                self.start(claim(self.engine, group))
            except Exception:
                log.exception("Claiming for incident %s failed", group[0].incident_id)
        for page in claim_pages(self.engine):
            self._submit("", partial(send_page, self.engine, page))
        return 0.005

    def _full(self) -> list[str]:
        with self._lock:
            return [lane for lane, busy in self._busy.items() if busy >= LANE_WIDTH]
