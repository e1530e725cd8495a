"""The embedded runner: threads in the one process. Each process of a cluster is one of these, with a doorbell."""

import logging
import threading
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta
from functools import partial

from orchestrator.engine import clock
from orchestrator.engine.attempts import attempt
from orchestrator.engine.core import Claim, Engine, Ticket
from orchestrator.engine.pages import claim_pages, send_page
from orchestrator.engine.tickets import by_incident, claim
from orchestrator.engine.timers import incidents_with_timers, run_timers, run_timers_of
from orchestrator.runners.lanes import Lane, Lanes
from orchestrator.runners.recorder import Recorder
from orchestrator.runners.upcoming import outlook
from orchestrator.runners.volley import Volley
from workflows.vocabulary import Mode

log = logging.getLogger(__name__)

LONGEST_SLEEP = timedelta(seconds=1)
"""Another process may write to the database, and the clock may jump, without ringing."""
SHORTEST_SLEEP = 0.02
"""Seconds. A burst of rings makes one sweep, and leaves the processor to the sends that caused it."""
CLERKS = 4
"""Transactions at once for urgent claims, for routine ones, and for timers."""
AT_ONCE = timedelta(0)


class ThreadRunner:
    modes: tuple[Mode, ...] = tuple(Mode)
    """The modes whose attempts and pages it makes."""

    def __init__(self, engine: Engine) -> None:
        self.engine = engine
        self.swept_at = time.monotonic()
        """When a sweep last read the database."""
        self._bell = threading.Event()
        self._stopping = threading.Event()
        self.lanes = Lanes(self._bell.set)
        # The sweeper only reads. Whatever may wait for an incident's lock is left to a clerk.
        self._clerks = {name: ThreadPoolExecutor(CLERKS, name) for name in ("urgent", "routine", "timers", "pages")}
        self._recorder = Recorder(engine)
        self._beat_at = self._read_at = 0.0
        """On the steady clock: when the pulse was last written, and when the wall clock was last read."""
        self._in_hand: set[str] = set()
        self._sweeper = threading.Thread(target=self._sweep_until_stopped, name="sweeper", daemon=True)

    def begin(self, *, alone: bool = True) -> None:
        """`alone` says that no other runner shares the database, so every lease in it belongs to a dead process."""
        self.engine.runner = self
        if alone:
            run_timers(self.engine, all_leases=True)
        self._sweeper.start()

    def stop(self) -> None:
        """Claim no more, and see the attempts in flight to their end."""
        self._stopping.set()
        self._bell.set()
        if self._sweeper.is_alive():
            self._sweeper.join()
        for clerks in self._clerks.values():
            clerks.shutdown()
        self.lanes.close()

    @property
    def idle(self) -> bool:
        return not self._in_hand and self.lanes.wait_until_idle(0)

    @property
    def sweeping(self) -> bool:
        return self._sweeper.is_alive()

    def patience(self, lane: Lane) -> timedelta | None:
        """For how long a due transport is left to other processes. None leaves it to them for good."""
        return AT_ONCE

    def sends_at_once(self, mode: Mode, channel: str, urgent: bool) -> bool:
        """Whether it claims such a send in the transaction that makes it due."""
        return self.patience(Lane(mode, channel, urgent)) == AT_ONCE

    def room(self, ticket: Ticket) -> int:
        lane = Lane.of(ticket)
        return self.lanes.room(lane) if self.sends_at_once(*lane) and not self._stopping.is_set() else 0

    def start(self, claims: Sequence[Claim]) -> None:
        for claimed in (volley := Volley(claims)).claims:
            self.lanes.run(Lane.of(claimed.ticket), partial(self._perform, claimed, volley))

    def ring(self, tickets: Sequence[Ticket]) -> None:
        self._bell.set()

    def take(self, tickets: Sequence[Ticket]) -> None:
        """Claim and start as many as there is room for. A later sweep finds the rest."""
        for group in by_incident(tickets):
            self._claim([ticket for ticket in group if self.lanes.reserve(Lane.of(ticket))])

    def take_pages(self) -> None:
        for page in claim_pages(self.engine, modes=self.modes):
            self.lanes.run(Lane(page.mode, "", urgent=True), partial(send_page, self.engine, page))

    def _perform(self, claimed: Claim, volley: Volley) -> None:
        volley.take_turn(claimed)
        self._recorder.record(claimed, attempt(self.engine, claimed))

    def _claim(self, reserved: Sequence[Ticket]) -> None:
        try:
            if reserved and not self._stopping.is_set():
                self.start(claim(self.engine, reserved, launching=reserved[0].urgent))
        finally:
            for ticket in reserved:
                self.lanes.free(Lane.of(ticket))

    def _sweep_until_stopped(self) -> None:
        while not self._stopping.is_set():
            self._bell.clear()
            try:
                self._keep_time()
                sleep = self._sweep()
            except Exception:
                log.exception("The sweep failed, and will be tried again")
                self._stopping.wait(LONGEST_SLEEP.total_seconds())
                continue
            if self._bell.wait(max(sleep.total_seconds(), 0)):
                self._stopping.wait(SHORTEST_SLEEP)

    def _keep_time(self) -> None:
        """Before any timer runs, so that none acts on a jump in time that has not been made good."""
        steady, seen = time.monotonic(), self.engine.seen_at
        jump = (
            self.engine.clock() - seen - timedelta(seconds=steady - self._read_at) if seen and self._read_at else None
        )
        if jump and jump > clock.GAP:
            clock.notice_step_forward(self.engine, jump)
        if (jump and jump > clock.GAP) or not self._beat_at or steady - self._beat_at > clock.GAP.total_seconds():
            clock.notice_step_back(self.engine)
            self._beat()
        elif steady - self._beat_at > clock.PULSE_EVERY.total_seconds():
            self._hand_to("timers", ["pulse"], self._beat)
        clock.notice_step_back(self.engine)
        self._read_at = time.monotonic()

    def _beat(self) -> None:
        clock.beat(self.engine)
        self._beat_at = time.monotonic()

    def _sweep(self) -> timedelta:
        """Hand out what is due, and return how long there is nothing more to do."""
        now = self.engine.clock()
        ahead = outlook(self.engine, now + LONGEST_SLEEP, self.lanes.full(), self.modes)
        self.swept_at = time.monotonic()
        times, ready = [ahead.timer, ahead.page], []
        for due_at, ticket in ahead.tickets:
            lane = Lane.of(ticket)
            if (patience := self.patience(lane)) is None or ticket.transport_id in self._in_hand:
                continue
            times.append(due_at + patience)
            if due_at + patience <= now and self.lanes.reserve(lane):
                ready.append(ticket)
        for group in by_incident(ready):
            keys = [ticket.transport_id for ticket in group]
            self._hand_to("urgent" if group[0].urgent else "routine", keys, partial(self._claim, group))
        if ahead.page and ahead.page <= now:
            self._hand_to("pages", ["pages"], self.take_pages)
        wake = min((at for at in times if at and at > now), default=now + LONGEST_SLEEP)
        if ahead.timer and ahead.timer <= now:
            for incident_id in incidents_with_timers(self.engine):
                self._hand_to("timers", [incident_id], partial(run_timers_of, self.engine, incident_id))
            # A timer that is stuck behind a lock hides the time of the next one.
            wake = min(wake, now + LONGEST_SLEEP / 10)
        return min(wake - self.engine.clock(), LONGEST_SLEEP)

    def _hand_to(self, clerks: str, keys: Sequence[str], work: Callable[[], None]) -> None:
        """`keys` name the work, so that later sweeps do not hand it out again while it waits."""

        def run() -> None:
            try:
                work()
            except Exception:
                log.exception("Starting %s failed, and will be tried again", keys[0])
                self._stopping.wait(LONGEST_SLEEP.total_seconds())
            finally:
                self._in_hand.difference_update(keys)
                self._bell.set()

        if self._in_hand.isdisjoint(keys):
            self._in_hand.update(keys)
            self._clerks[clerks].submit(run)
