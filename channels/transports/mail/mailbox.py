"""One mailbox's connections, which every channel that sends from it shares. Urgent mail goes first."""

import heapq
import itertools
import threading
from collections import deque
from collections.abc import Hashable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import datetime, timedelta
from enum import IntEnum
from weakref import WeakValueDictionary

from channels.base import Ended, Job
from channels.transports.mail.smtp import Session
from workflows.outcomes import NotSent
from workflows.vocabulary import Medium

MINUTE = timedelta(minutes=1)


class Rank(IntEnum):
    URGENT = 0
    """A request for phones, TV and radio, or weather radio. One connection is kept for these."""
    ORDINARY = 1
    BULK = 2

    @classmethod
    def of(cls, job: Job) -> "Rank":
        if {Medium.WEA, Medium.EAS, Medium.NWR} & set(job.media):
            return cls.URGENT
        return cls.BULK if job.rendering.partner else cls.ORDINARY


@dataclass
class Place:
    """The right to one connection. A session that is left in it at the end is fit to use again."""

    session: Session | None


class Mailbox:
    def __init__(self) -> None:
        self._changed = threading.Condition()
        self._busy = 0
        self._line: list[tuple[Rank, int]] = []
        self._numbers = itertools.count()
        self._idle: list[Session] = []
        self._wanted: dict[Hashable, int] = {}
        self._sent: deque[datetime] = deque()

    @contextmanager
    def place(self, rank: Rank, limit: int, sign_in: Hashable, wait: float) -> Iterator[Place]:
        """It comes with an idle session that has this `sign_in`, if there is one."""
        most = limit if rank is Rank.URGENT else max(limit - 1, 1)
        with self._changed:
            heapq.heappush(self._line, ticket := (rank, next(self._numbers)))
            admitted = self._changed.wait_for(lambda: self._line[0] == ticket and self._busy < most, wait)
            self._line.remove(ticket)
            heapq.heapify(self._line)
            self._changed.notify_all()
            if not admitted:
                raise Ended(NotSent("Every connection that the mailbox is allowed is in use."))
            self._busy += 1
            place = Place(next((session for session in self._idle if session.sign_in == sign_in), None))
            if place.session:
                self._idle.remove(place.session)
            self._trim(limit - self._busy)
        try:
            yield place
        finally:
            with self._changed:
                self._busy -= 1
                self._idle += filter(None, [place.session])
                self._trim(min(limit - self._busy, sum(self._wanted.values()) + len(self._line)))
                self._changed.notify_all()

    def count(self, rank: Rank, per_minute: int, now: datetime) -> None:
        """Raises where this mail would use up what the server allows, and so hold back a more urgent one."""
        with self._changed:
            while self._sent and self._sent[0] <= now - MINUTE:
                self._sent.popleft()
            if rank is not Rank.URGENT and len(self._sent) >= per_minute * 2 // 3:
                raise Ended(NotSent("The mailbox has sent its share for this minute.", self._sent[0] + MINUTE - now))
            self._sent.append(now)

    def want(self, who: Hashable, count: int, limit: int) -> int:
        """Keep so many sessions open for `who`. Returns how many more to open."""
        with self._changed:
            self._wanted[who] = count
            if not count:
                del self._wanted[who]
            kept = min(limit - self._busy, sum(self._wanted.values()))
            self._trim(kept)
            return min(count, kept - len(self._idle))

    def drop_stale(self) -> None:
        with self._changed:
            for session in [session for session in self._idle if session.is_stale]:
                self._idle.remove(session)
                session.leave()

    def _trim(self, count: int) -> None:
        while len(self._idle) > max(count, 0):
            self._idle.pop(0).leave()


_mailboxes: WeakValueDictionary[Hashable, Mailbox] = WeakValueDictionary()
_finding = threading.Lock()


def mailbox_at(address: Hashable) -> Mailbox:
    with _finding:
        return _mailboxes.setdefault(address, Mailbox())
