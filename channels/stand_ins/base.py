"""What every stand-in has in common."""

import json
import threading
from abc import ABC, abstractmethod
from collections.abc import Callable
from datetime import timedelta
from typing import Any, Protocol

from channels.stand_ins.faults import SLOW_DELAY, Fault
from channels.stand_ins.http_server import Handler, HttpServer, Reply, Request, is_write
from channels.stand_ins.stage import Received, Stage


class Server(Protocol):
    def set_fault(self, fault: Fault | None) -> None: ...
    def close(self) -> None: ...


class StandIn(ABC):
    """Plays one channel's outside service, on as many loopback servers as that takes."""

    delay = SLOW_DELAY
    """How long it takes to accept a message under the `slow` fault."""
    _breakage: object = None

    def __init__(self, stage: Stage, name: str, options: dict[str, Any]) -> None:
        self.stage = stage
        self.name = name
        self.options = options
        """The playbook's options for the channel, as written."""
        self.fault: Fault | None = None
        self.servers: list[Server] = []
        self.lock = threading.RLock()
        """Held while a request is handled."""

    @abstractmethod
    def start(self) -> dict[str, Any]:
        """Start serving, and return the channel's settings as a site file would give them."""

    def serve(
        self, handle: Handler, refuse: Handler | None = None, is_message: Callable[[Request], bool] = is_write
    ) -> str:
        """Serve HTTPS and return the address.

        `refuse` answers under the `refuse` fault. `is_message` picks the requests that the `slow` fault delays.
        """

        def one_at_a_time(request: Request) -> Reply:
            with self.lock:
                return handle(request)

        server = HttpServer(self.stage, one_at_a_time, refuse or (lambda _: Reply(403, {"error": "Forbidden"})))
        server.is_message = is_message
        server.delay = lambda: self.delay
        self.servers.append(server)
        return server.url

    def keep(self, suffix: str, content: bytes | dict[str, Any], summary: str, to: str = "") -> None:
        """Record a message as accepted. A repeat that the service de-duplicates is not kept again."""
        if not isinstance(content, bytes):
            content = json.dumps(content, indent=2, ensure_ascii=False).encode()
        self.stage.keep(Received(self.name, self.stage.clock(), suffix, content, summary, to))

    def set_fault(self, fault: Fault | None) -> None:
        self.fault, self._breakage = fault, object()
        for server in self.servers:
            server.set_fault(fault)

    def mend_after(self, length: timedelta) -> None:
        """End the present fault after this long on the stage's clock. A fault that is set later is left alone."""
        breakage = self._breakage

        def mend() -> None:
            if self._breakage is breakage:
                self.set_fault(None)

        self.stage.agenda.add(self.stage.clock() + length, mend)

    def close(self) -> None:
        for server in self.servers:
            server.close()
