"""Puts httpx's warm connections under the deadline of the request that takes them from the pool."""

from typing import Any

import httpcore
import httpx

from channels.transports.deadline import watch, watch_copy
from channels.transports.spares import Spares


def watched(transport: httpx.HTTPTransport, spares: Spares | None = None) -> httpx.HTTPTransport:
    """httpx has no setting for httpcore's network backend."""
    transport._pool._network_backend = _Backend(spares)
    return transport


class _Backend(httpcore.SyncBackend):
    def __init__(self, spares: Spares | None) -> None:
        self._spares = spares

    def connect_tcp(self, host: str, port: int, *arguments: Any, **options: Any) -> httpcore.NetworkStream:
        spare = self._spares.take((host, port)) if self._spares else None
        return _Spare(spare) if spare else _Stream(super().connect_tcp(host, port, *arguments, **options))


class _Stream(httpcore.NetworkStream):
    def __init__(self, inner: httpcore.NetworkStream) -> None:
        self._inner = inner

    def write(self, buffer: bytes, timeout: float | None = None) -> None:
        """Every request begins with a write, which is the first that is known of the connection it was given."""
        if buffer:
            watch(self._inner.get_extra_info("socket"))
            self._inner.write(buffer, timeout)

    def read(self, max_bytes: int, timeout: float | None = None) -> bytes:
        return self._inner.read(max_bytes, timeout)

    def start_tls(self, *arguments: Any, **options: Any) -> httpcore.NetworkStream:
        watch_copy(self._inner.get_extra_info("socket"))
        return _Stream(self._inner.start_tls(*arguments, **options))

    def get_extra_info(self, info: str) -> Any:
        return self._inner.get_extra_info(info)

    def close(self) -> None:
        self._inner.close()


class _Spare(_Stream):
    def start_tls(self, *arguments: Any, **options: Any) -> httpcore.NetworkStream:
        return self
