"""TLS connections that are opened ahead of need, with no request on them, so that nobody can be alerted by one."""

import socket
import ssl
import threading
import time
from collections import Counter
from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import httpcore

from channels.transports.deadline import Deadline

LONGEST_WAIT = 9
"""Seconds. Servers wait at least 10 for a first request, so none closes a spare just as it is used."""
RENEW_AFTER = 5
_WATCHFUL = [
    (socket.SOL_SOCKET, socket.SO_KEEPALIVE, 1),
    *(
        (socket.IPPROTO_TCP, getattr(socket, name), value)
        for name, value in (("TCP_KEEPIDLE", 1), ("TCP_KEEPINTVL", 1), ("TCP_KEEPCNT", 2))
        if hasattr(socket, name)
    ),
]
"""The kernel asks after a spare each second, so one that a firewall dropped without a word is known dead within 3."""

Origin = tuple[str, int]


@dataclass(frozen=True)
class _Spare:
    origin: Origin
    stream: httpcore.NetworkStream
    opened: float

    def is_fresh(self, for_seconds: float) -> bool:
        if time.monotonic() - self.opened > for_seconds:
            return False
        connection: ssl.SSLSocket = self.stream.get_extra_info("socket")
        try:
            # Reading takes in TLS's own records. Anything more is a goodbye.
            connection.settimeout(0)
            connection.recv(1)
        except OSError as failure:
            return isinstance(failure, ssl.SSLWantReadError)
        return False


class Spares:
    def __init__(self, tls: ssl.SSLContext, timeout: float) -> None:
        self._tls, self._timeout = tls, timeout
        self._kept: list[_Spare] = []
        self._lock = threading.Lock()

    def take(self, origin: Origin) -> httpcore.NetworkStream | None:
        with self._lock:
            for spare in reversed(self._kept):
                if spare.origin == origin and spare.is_fresh(LONGEST_WAIT):
                    self._kept.remove(spare)
                    # A request in flight must outlast a short break in the line.
                    spare.stream.get_extra_info("socket").setsockopt(socket.SOL_SOCKET, socket.SO_KEEPALIVE, 0)
                    return spare.stream
        return None

    def keep(self, wanted: Mapping[Origin, int]) -> None:
        """Have so many to each origin, and none to any other. An old one stays usable until its successor is open."""
        with self._lock:
            young = [spare for spare in self._kept if spare.origin in wanted and spare.is_fresh(RENEW_AFTER)]
            old = [spare for spare in self._kept if spare not in young]
        missing = list((Counter(wanted) - Counter(spare.origin for spare in young)).elements())
        try:
            with ThreadPoolExecutor(len(missing) or 1, "spare") as pool:
                list(pool.map(self._open, missing))
        finally:
            with self._lock:
                for spare in (spare for spare in old if spare in self._kept):
                    self._kept.remove(spare)
                    spare.stream.close()

    def _open(self, origin: Origin) -> None:
        with Deadline(self._timeout):
            plain = httpcore.SyncBackend().connect_tcp(*origin, self._timeout, socket_options=_WATCHFUL)
            spare = _Spare(origin, plain.start_tls(self._tls, origin[0], self._timeout), time.monotonic())
        with self._lock:
            self._kept.append(spare)
