"""A total deadline for what a thread does on the network.

A socket's own timeout starts again with every byte, and a resolver has none. So inside `with Deadline(seconds)` names
are resolved on another thread, and a watchdog shuts the connection when the time is up. The client then sees a lost
connection, and sorts it as it would any other.
"""

import ipaddress
import math
import os
import socket
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import suppress
from contextvars import ContextVar
from functools import wraps
from typing import Any, Self

_current: ContextVar["Deadline | None"] = ContextVar("deadline", default=None)


class Deadline:
    """One inside another never ends later than the outer one, so one around a whole attempt bounds all its requests."""

    def __init__(self, seconds: float) -> None:
        self.end = time.monotonic() + seconds_left(seconds)
        self.cut = False
        """The watchdog shut the connection, so what looked like the end of a reply was not."""
        self.copies: list[socket.socket] = []

    def __enter__(self) -> Self:
        self._token = _current.set(self)
        return self

    def __exit__(self, *_: object) -> None:
        _watchdog.release(self)
        _current.reset(self._token)
        for copy in self.copies:
            copy.close()


def seconds_left(at_most: float = math.inf) -> float:
    deadline = _current.get()
    return max(min(deadline.end - time.monotonic(), at_most), 0) if deadline else at_most


def watch(connection: socket.socket) -> None:
    """Shut this connection at the deadline, in place of any watched before. Call `release` before closing it."""
    if not seconds_left():
        raise TimeoutError
    if deadline := _current.get():
        _watchdog.guard(deadline, connection)


def watch_copy(connection: socket.socket) -> None:
    """As `watch`, where the socket may be closed or handed to TLS without notice. New ones are watched this way."""
    if deadline := _current.get():
        deadline.copies.append(socket.socket(fileno=socket.dup(connection.fileno())))
        watch(deadline.copies[-1])


def release() -> None:
    """Stop watching a connection that goes back to a pool."""
    if deadline := _current.get():
        _watchdog.release(deadline)


class _Watchdog:
    """One thread for the process, which ends when it wakes with nothing to watch."""

    def __init__(self) -> None:
        self._watched: dict[Deadline, socket.socket] = {}
        self._changed = threading.Condition()
        self._wakes_at: float | None = None

    def guard(self, deadline: Deadline, connection: socket.socket) -> None:
        with self._changed:
            self._watched[deadline] = connection
            if self._wakes_at is None:
                threading.Thread(target=self._run, name="watchdog", daemon=True).start()
                self._wakes_at = deadline.end
            elif deadline.end < self._wakes_at:
                self._changed.notify()

    def release(self, deadline: Deadline) -> None:
        with self._changed:
            self._watched.pop(deadline, None)

    def _run(self) -> None:
        with self._changed:
            # The first sleep is whole even if the request is over, so that quick requests do not each start a thread.
            while self._wakes_at is not None:
                self._wakes_at = min([self._wakes_at, *(deadline.end for deadline in self._watched)])
                self._changed.wait(self._wakes_at - time.monotonic())
                for deadline in [deadline for deadline in self._watched if deadline.end <= time.monotonic()]:
                    deadline.cut = True
                    with suppress(OSError):
                        # The plain socket's method: the TLS wrapper's would pull its state from under the reader.
                        socket.socket.shutdown(self._watched.pop(deadline), socket.SHUT_RDWR)
                self._wakes_at = min((deadline.end for deadline in self._watched), default=None)


class _Resolver:
    """A look-up cannot be interrupted, so all who want a name share one. A dead resolver costs one thread a name."""

    def __init__(self) -> None:
        self._asked: dict[str, Future[list[str]]] = {}
        self._lock = threading.Lock()

    def addresses(self, host: str) -> list[str]:
        with suppress(ValueError):
            return [str(ipaddress.ip_address(host.strip("[]")))]
        with self._lock:
            if host not in self._asked:
                answer = Future[list[str]]()
                threading.Thread(target=self._ask, args=(host, answer), name="resolver", daemon=True).start()
                self._asked[host] = answer
            answer = self._asked[host]
        try:
            return answer.result(seconds_left())
        except TimeoutError:
            raise socket.gaierror(socket.EAI_AGAIN, "The resolver did not answer in time") from None

    def _ask(self, host: str, answer: Future[list[str]]) -> None:
        try:
            try:
                found = socket.getaddrinfo(host, None, type=socket.SOCK_STREAM)
            finally:
                with self._lock:
                    del self._asked[host]
        except Exception as failure:
            answer.set_exception(failure)
        else:
            answer.set_result([str(address[0]) for *_, address in found])


def bounded(create_connection: Callable[..., socket.socket]) -> Callable[..., socket.socket]:
    """Make a library's `create_connection` keep the deadline. On a thread that has none, it is unchanged."""

    @wraps(create_connection)
    def connect(address: tuple[str, int], *arguments: Any, **options: Any) -> socket.socket:
        if _current.get() is None:
            return create_connection(address, *arguments, **options)
        timeout = arguments[0] if arguments else options.pop("timeout", None)
        patience = timeout if isinstance(timeout, int | float) else math.inf
        failure: OSError = TimeoutError()
        for number in _resolver.addresses(address[0]):
            if not (wait := seconds_left(patience)):
                break
            try:
                connection = create_connection((number, address[1]), wait, *arguments[1:], **options)
                try:
                    watch_copy(connection)
                except OSError:
                    connection.close()
                    raise
                return connection
            except OSError as refused:
                failure = refused
        raise failure

    return connect


def _start_afresh() -> None:
    """A forked worker has none of its parent's threads."""
    global _watchdog, _resolver
    _watchdog, _resolver = _Watchdog(), _Resolver()


_watchdog, _resolver = _Watchdog(), _Resolver()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_start_afresh)

# httpx, smtplib and Apprise's mail all connect through this, and Apprise has no other way to reach its sockets.
socket.create_connection = bounded(socket.create_connection)
