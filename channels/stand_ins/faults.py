"""The ways in which a stand-in can be broken."""

import threading
from datetime import timedelta
from enum import StrEnum


class Fault(StrEnum):
    DOWN = "down"
    FLAKY = "flaky"
    REFUSE = "refuse"
    HANG = "hang"
    LOST_REPLY = "lost-reply"
    SILENT = "silent"
    SLOW = "slow"


SLOW_DELAY = timedelta(seconds=22)
"""Past the default timeout of 15 seconds."""
FLAKY_ATTEMPTS = 2
CONNECTIONS_AN_ATTEMPT = 2
"""A client tries once more at once, so that failing one attempt takes two refusals."""


class Breaker:
    """One server's fault, with the counts that `flaky` and `lost-reply` need."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self.set(None)

    def set(self, fault: Fault | None) -> None:
        with self._lock:
            self.fault = fault
            self._connections_to_turn_away = FLAKY_ATTEMPTS * CONNECTIONS_AN_ATTEMPT if fault is Fault.FLAKY else 0
            self._reply_to_lose = fault is Fault.LOST_REPLY

    def turns_away(self) -> bool:
        """Asked once for each new connection."""
        with self._lock:
            if self._connections_to_turn_away:
                self._connections_to_turn_away -= 1
                return True
            return self.fault is Fault.DOWN

    def loses_reply(self) -> bool:
        """Asked once for each message that is accepted."""
        with self._lock:
            lose, self._reply_to_lose = self._reply_to_lose, False
            return lose
