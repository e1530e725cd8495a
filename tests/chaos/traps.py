"""Hooks in the stand-ins, so that a fault can strike at the worst moments of a send."""

import asyncio
import threading

from channels.stand_ins.http_server import HttpServer
from tests.chaos.faults import AFTER, BEFORE, CHANNELS


class Traps:
    def __init__(self, services):
        self._set, self._lock = {}, threading.Lock()
        keep = services.stage.keep

        def keep_then_spring(received):
            keep(received)
            self._spring(received.channel, AFTER)

        services.stage.keep = keep_then_spring
        for channel in CHANNELS:
            for server in services.stand_in(channel).servers:
                (self._guard_http if isinstance(server, HttpServer) else self._guard_mail)(channel, server)

    def set(self, channel, moment, strike):
        """A message that springs a `BEFORE` trap is dropped, as if its sender had died while writing it."""
        with self._lock:
            self._set[channel, moment] = strike

    def take_back(self, channel, moment):
        """False if it has sprung."""
        with self._lock:
            return self._set.pop((channel, moment), None) is not None

    def _spring(self, channel, moment):
        with self._lock:
            if strike := self._set.pop((channel, moment), None):
                strike()
            return strike is not None

    def _guard_http(self, channel, server):
        handle = server.handle

        def guarded(request):
            if server.is_message(request) and self._spring(channel, BEFORE):
                raise ConnectionAbortedError
            return handle(request)

        server.handle = guarded

    def _guard_mail(self, channel, server):
        handle = server.handle_DATA

        async def guarded(connection, session, envelope):
            if self._spring(channel, BEFORE):
                connection.transport.abort()
                await asyncio.Future()
            return await handle(connection, session, envelope)

        server.handle_DATA = guarded
