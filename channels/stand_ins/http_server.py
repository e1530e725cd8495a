"""An HTTPS server on loopback that can be broken. It speaks TLS so that a refused handshake is certainly "not sent"."""

import json
import logging
import socket
import threading
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import UTC, timedelta
from email.message import Message
from email.utils import format_datetime
from http.server import BaseHTTPRequestHandler
from typing import Any
from urllib.parse import parse_qsl, urlsplit

from channels.stand_ins.faults import SLOW_DELAY, Breaker, Fault
from channels.stand_ins.stage import HOST, Stage

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Request:
    method: str
    url: str
    path: str
    query: dict[str, str]
    headers: Message
    body: bytes

    def json(self) -> Any:
        return json.loads(self.body)

    def form(self) -> dict[str, str]:
        return dict(parse_qsl(self.body.decode(), keep_blank_values=True))


@dataclass(frozen=True)
class Reply:
    status: int
    body: bytes | dict[str, Any] | list[Any] = b""
    """A dict or list goes as JSON."""
    headers: dict[str, str] = field(default_factory=dict)
    accepted: bool = False
    """The request made the service accept a message, so this is a reply that `lost-reply` can lose."""


Handler = Callable[[Request], Reply]


def is_write(request: Request) -> bool:
    return request.method in ("POST", "PUT")


class HttpServer:
    def __init__(self, stage: Stage, handle: Handler, refuse: Handler) -> None:
        self.stage = stage
        self.handle = handle
        self.refuse = refuse
        self.is_message: Callable[[Request], bool] = is_write
        self.delay: Callable[[], timedelta] = lambda: SLOW_DELAY
        self.breaker = Breaker()
        self._closed = threading.Event()
        self._connections: set[socket.socket] = set()
        self._listener = socket.create_server((HOST, 0), backlog=256)
        self.url = f"https://{HOST}:{self._listener.getsockname()[1]}"
        threading.Thread(target=self._accept, name="stand-in", daemon=True).start()

    def set_fault(self, fault: Fault | None) -> None:
        was = self.breaker.fault
        self.breaker.set(fault)
        if fault in (Fault.DOWN, Fault.FLAKY) or was is Fault.HANG:
            self._hang_up()

    def answer_slowly(self, request: Request) -> Reply | None:
        """Handle it after the delay, whether or not the client still waits. On a simulated clock none can wait."""
        delay, replies = self.delay(), []
        due = self.stage.clock() + delay
        self.stage.agenda.add(due, lambda: replies.append(_handled(self.handle, request)))
        if self.stage.simulated or self._closed.wait(delay.total_seconds()):
            return None
        self.stage.agenda.catch_up(due)
        return replies[0]

    def close(self) -> None:
        self._closed.set()
        with suppress(OSError):
            self._listener.shutdown(socket.SHUT_RDWR)
        self._listener.close()
        self._hang_up()

    def _hang_up(self) -> None:
        for connection in list(self._connections):
            with suppress(OSError):
                # The plain socket's own method: the TLS wrapper's would pull its state from under a reading thread.
                socket.socket.shutdown(connection, socket.SHUT_RDWR)

    def _accept(self) -> None:
        with suppress(OSError):
            while True:
                connection, _ = self._listener.accept()
                self.stage.agenda.catch_up()
                if self.breaker.turns_away():
                    connection.close()
                else:
                    threading.Thread(target=self._serve, args=(connection,), name="stand-in", daemon=True).start()

    def _serve(self, plain: socket.socket) -> None:
        with suppress(OSError), plain:
            plain.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            with self.stage.tls.wrap_socket(plain, server_side=True) as connection:
                self._connections.add(connection)
                try:
                    _Exchange(connection, (HOST, 0), self)  # type: ignore[arg-type]
                finally:
                    self._connections.discard(connection)


def _handled(handle: Handler, request: Request) -> Reply:
    try:
        return handle(request)
    except (ValueError, LookupError, TypeError) as malformed:
        log.warning("A stand-in could not read a request: %s", type(malformed).__name__)
        return Reply(400, {"error": "The request is malformed."})


class _Exchange(BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"
    server: HttpServer  # type: ignore[assignment]

    def answer(self) -> None:
        length = int(self.headers.get("Content-Length", 0))
        body = self.rfile.read(length)
        self.server.stage.agenda.catch_up()
        fault = self.server.breaker.fault
        if fault is Fault.HANG:
            self.rfile.read(1)
        if fault is Fault.HANG or len(body) < length:
            self.close_connection = True
            return
        parts = urlsplit(self.path)
        query = dict(parse_qsl(parts.query, keep_blank_values=True))
        request = Request(self.command, self.server.url + self.path, parts.path, query, self.headers, body)
        if fault is Fault.SLOW and self.server.is_message(request):
            reply = self.server.answer_slowly(request)
        else:
            reply = _handled(self.server.refuse if fault is Fault.REFUSE else self.server.handle, request)
        if reply is None or (reply.accepted and self.server.breaker.loses_reply()):
            self.close_connection = True
        else:
            self._write(reply)

    def _write(self, reply: Reply) -> None:
        content = reply.body if isinstance(reply.body, bytes) else json.dumps(reply.body).encode()
        headers = {
            "Date": format_datetime(self.server.stage.clock().astimezone(UTC), usegmt=True),
            "Content-Type": "application/json",
            "Content-Length": str(len(content)),
            **reply.headers,
        }
        lines = [f"HTTP/1.1 {reply.status} {self.responses.get(reply.status, ('',))[0]}"]
        lines += [f"{name}: {value}" for name, value in headers.items()]
        self.wfile.write("\r\n".join([*lines, "", ""]).encode("latin-1") + (b"" if self.command == "HEAD" else content))

    do_GET = do_HEAD = do_POST = do_PUT = do_DELETE = do_OPTIONS = answer

    def log_message(self, format: str, *args: Any) -> None:
        """Stay quiet: request lines can hold tokens."""
