"""What every client that opens a connection shares: trust, the drill's fence, and quick reconnects."""

import ipaddress
import ssl
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import TypeVar
from urllib.request import getproxies

from tenacity import Retrying, retry_if_exception_type, stop_after_attempt, stop_after_delay, wait_fixed

from channels.base import Ended
from channels.transports.deadline import seconds_left
from workflows.outcomes import NotSent, Refused
from workflows.vocabulary import Mode

CONNECT_TRIES = 2
"""Connections tried within one attempt."""

T = TypeVar("T")


class NoConnection(Exception):
    """Nothing of the request was written. The text is safe to show."""


_RECONNECTING = Retrying(
    retry=retry_if_exception_type(NoConnection),
    stop=stop_after_attempt(CONNECT_TRIES) | stop_after_delay(2),
    wait=wait_fixed(0.01),
    reraise=True,
)


@cache
def trust(ca_file: Path | None) -> ssl.SSLContext:
    """Verifies the certificate and the host name. Shared, since loading the system's store is slow: never alter it."""
    return ssl.create_default_context(cafile=ca_file)


def https_proxy() -> str:
    proxies = getproxies()
    proxy = proxies.get("https") or proxies.get("all") or ""
    return f"http://{proxy}" if proxy and "://" not in proxy else proxy


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host.strip("[]")).is_loopback
    except ValueError:
        return host == "localhost"


def fence(mode: Mode, host: str) -> None:
    """The last guard of the promise that a drill cannot reach the public."""
    if mode is Mode.DRILL and not is_loopback(host):
        raise Ended(Refused("A drill talks only to its stand-ins on this machine."))


def reconnecting(call: Callable[[], T]) -> T:
    """Run `call` again at once if it finds no connection. A slow failure is left to the engine's retry policy."""
    try:
        return _RECONNECTING(call)
    except NoConnection as failure:
        raise Ended(NotSent(f"No connection: {failure}.")) from None


def why_unreachable(failure: BaseException) -> str:
    """Name the cause without the exception's own text, which can hold an address with a token in it."""
    cause: BaseException | None = failure
    while cause is not None:
        if isinstance(cause, ssl.SSLCertVerificationError):
            return f"its certificate is not trusted ({cause.verify_message})"
        if isinstance(cause, ConnectionRefusedError):
            return "the connection was refused"
        if isinstance(cause, TimeoutError):
            return "it did not answer in time"
        if type(cause).__name__ == "gaierror":
            return "its name could not be found"
        cause = cause.__cause__ or cause.__context__
    return "the connection could not be opened" if seconds_left() else "it did not answer in time"
