"""Serving an application on a socket. Each has its own thread, so the public side cannot hold up the console."""

import socket
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Protocol

import uvicorn
from starlette.datastructures import State
from starlette.types import Receive, Scope, Send

from workflows.problems import refusal

LAST_REQUESTS = 10
"""Seconds that requests under way get to finish when the server stops."""


class Application(Protocol):
    @property
    def state(self) -> State: ...

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None: ...


def listen(host: str, port: int, option: str = "--port") -> socket.socket:
    try:
        return socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
    except OSError as failure:
        said = f"Tocsin cannot listen on {host}, port {port}: {failure.strerror}. Choose another with {option}."
        raise refusal("listen", option, said) from None


def url_of(listener: socket.socket) -> str:
    host, port = listener.getsockname()[:2]
    return f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"


@contextmanager
def serving(app: Application, listener: socket.socket) -> Iterator[threading.Thread]:
    # The gate writes the access log, without the secrets that addresses can hold.
    config = uvicorn.Config(
        app,
        log_config=None,
        log_level="warning",
        access_log=False,
        server_header=False,
        ws="none",
        timeout_graceful_shutdown=LAST_REQUESTS,
    )
    server = uvicorn.Server(config)
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    thread = threading.Thread(target=server.run, args=([listener],), name="web", daemon=True)
    thread.start()
    try:
        while thread.is_alive() and not server.started:
            time.sleep(0.01)
        yield thread
    finally:
        # Live boards hold their connections open until they are told.
        app.state.closing.set()
        server.should_exit = True
        # A request that is stuck on a thread cannot be canceled, and must not keep the process from ending.
        thread.join(LAST_REQUESTS + 5)
