"""Counting recent requests, in this process's memory."""

import threading
from collections import OrderedDict, deque
from datetime import datetime, timedelta
from math import ceil

from workflows.problems import Refusal, error

MOST_KEYS = 20_000


class TooFast(Refusal):
    def __init__(self, seconds: int, what: str) -> None:
        super().__init__(error("too-fast", "request", f"There have been too many {what}. Try again in {seconds} s."))
        self.seconds = seconds


class Throttle:
    """At most `most` in any `window`, for each key. One that is turned away does not count, so no wait ever grows."""

    def __init__(self, most: int, window: timedelta, what: str) -> None:
        self.most, self.window, self.what = most, window, what
        self._times: OrderedDict[str, deque[datetime]] = OrderedDict()
        self._lock = threading.Lock()

    def take(self, key: str, now: datetime) -> None:
        with self._lock:
            times = self._times.setdefault(key, deque(maxlen=self.most))
            self._times.move_to_end(key)
            if len(self._times) > MOST_KEYS:
                self._times.popitem(last=False)
            if len(times) == self.most and times[0] <= now < times[0] + self.window:
                raise TooFast(ceil((times[0] + self.window - now).total_seconds()), self.what)
            times.append(now)

    def allows(self, key: str, now: datetime) -> bool:
        try:
            self.take(key, now)
        except TooFast:
            return False
        return True

    def forget(self, key: str) -> None:
        with self._lock:
            self._times.pop(key, None)
