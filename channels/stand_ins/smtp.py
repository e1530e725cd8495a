"""A strict mail server on loopback that can be broken: it wants TLS, a sign-in and a well-formed message."""

import asyncio
import base64
import email
import email.policy
import hmac
import logging
import secrets
import socket
import threading
import weakref
from collections.abc import Callable
from contextlib import suppress
from email.message import EmailMessage
from functools import partial
from typing import Any

from aiosmtpd.smtp import SMTP, AuthResult, Envelope, LoginPassword, Session

from channels.stand_ins.base import StandIn
from channels.stand_ins.faults import Breaker, Fault
from channels.stand_ins.stage import HOST

SENDER = "duty-officer@example.org"
MOST_RECIPIENTS = 100

# aiosmtpd logs every line that it reads, codes included, and warns of its own deprecations at each sign-in.
logging.getLogger("mail.log").setLevel(logging.CRITICAL)

Mailbox = Callable[[EmailMessage, list[str], bytes], None]
"""Takes the parsed message, its recipients and its bytes."""


class MailServer:
    """Joins the stand-in's servers, so its faults and its closing follow the stand-in's.

    Each message is kept as `.eml`, unless a `mailbox` is given to take it instead.
    """

    def __init__(self, owner: StandIn, *, implicit_tls: bool = False, mailbox: Mailbox | None = None) -> None:
        self.breaker = Breaker()
        self.replies: dict[str, str] = {}
        """The reply for a recipient who is not to be taken, such as `550 No such user`."""
        self.most_connections: int | None = None
        self.greets_after = 0.0
        """Seconds."""
        self.takes_passwords = True
        self.tokens: set[str] = set()
        """Those that sign in by XOAUTH2."""
        self.sign_ins = self.hung = 0
        self._owner = owner
        self._implicit_tls = implicit_tls
        self._mailbox = mailbox or self._keep
        self._password = secrets.token_urlsafe(16)
        self._sessions: weakref.WeakSet[SMTP] = weakref.WeakSet()
        self._listener = socket.create_server((HOST, 0), backlog=256)
        self._listener.setblocking(False)
        self.settings: dict[str, Any] = {
            "host": HOST,
            "port": self._listener.getsockname()[1],
            "security": "tls" if implicit_tls else "starttls",
            "username": "tocsin",
            "password": self._password,
            "sender": SENDER,
            "connections": 64,
        }
        """The `smtp` settings that reach this server."""
        self._loop = asyncio.new_event_loop()
        self._closing = asyncio.Event()
        self._thread = threading.Thread(target=self._run, name="stand-in", daemon=True)
        self._thread.start()
        owner.servers.append(self)

    def set_fault(self, fault: Fault | None) -> None:
        was = self.breaker.fault
        self.breaker.set(fault)
        if was is Fault.HANG or fault in (Fault.DOWN, Fault.FLAKY):
            self._soon(self._hang_up)

    def close(self) -> None:
        self._soon(self._closing.set)
        self._thread.join(timeout=5)

    def _soon(self, call: Callable[[], None]) -> None:
        with suppress(RuntimeError):  # already closed
            self._loop.call_soon_threadsafe(call)

    def _run(self) -> None:
        with self._listener, asyncio.Runner(loop_factory=lambda: self._loop) as runner:
            runner.run(self._serve())

    async def _serve(self) -> None:
        accepting = asyncio.create_task(self._accept())
        await self._closing.wait()
        accepting.cancel()
        self._hang_up()
        await asyncio.sleep(0)

    async def _accept(self) -> None:
        async with asyncio.TaskGroup() as opening:
            while True:
                connection, _ = await self._loop.sock_accept(self._listener)
                self._owner.stage.agenda.catch_up()
                if self.breaker.turns_away():
                    connection.close()
                elif self.most_connections is not None and self._open_now() >= self.most_connections:
                    with connection:
                        connection.send(b"421 4.7.0 Too many connections\r\n")
                else:
                    opening.create_task(self._open(connection))

    def _open_now(self) -> int:
        return sum(1 for session in self._sessions if session.transport and not session.transport.is_closing())

    async def _open(self, connection: socket.socket) -> None:
        await asyncio.sleep(self.greets_after)
        tls = self._owner.stage.tls
        session = SMTP(
            self,
            hostname="mail.example.org",
            tls_context=None if self._implicit_tls else tls,
            require_starttls=True,
            auth_require_tls=not self._implicit_tls,
            authenticator=self._authenticate,
            loop=self._loop,
        )
        self._sessions.add(session)
        with suppress(OSError):
            connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            await self._loop.connect_accepted_socket(
                lambda: session, connection, ssl=tls if self._implicit_tls else None
            )

    def _hang_up(self) -> None:
        for session in list(self._sessions):
            _drop(session)

    def _authenticate(self, server: SMTP, session: Session, envelope: Envelope, way: str, given: Any) -> AuthResult:
        if not self.takes_passwords:
            return AuthResult(success=False, handled=False, message="535 5.7.139 Basic authentication is disabled")
        self.sign_ins += 1
        known = isinstance(given, LoginPassword) and given.login == b"tocsin"
        return AuthResult(success=known and hmac.compare_digest(given.password, self._password.encode()), handled=False)

    async def auth_XOAUTH2(self, server: SMTP, arguments: list[str]) -> AuthResult:
        known = {f"user={SENDER}\x01auth=Bearer {token}\x01\x01".encode() for token in self.tokens}
        return AuthResult(success=base64.b64decode(arguments[1]) in known, handled=False)

    async def handle_EHLO(self, server: SMTP, session: Session, _: Envelope, name: str, lines: list[str]) -> list[str]:
        session.host_name = name
        return [lines[0], "250-PIPELINING", *lines[1:]]

    async def _hang_if_broken(self) -> None:
        if self.breaker.fault is Fault.HANG:
            self.hung += 1
            await self._loop.create_future()

    async def handle_NOOP(self, server: SMTP, session: Session, envelope: Envelope, argument: str) -> str:
        await self._hang_if_broken()
        return "250 OK"

    async def handle_MAIL(self, server: SMTP, session: Session, envelope: Envelope, sender: str, _: list[str]) -> str:
        if not session.authenticated:
            return "530 5.7.0 Authentication required"
        if sender != SENDER or self.breaker.fault is Fault.REFUSE:
            return "550 5.7.1 This sender may not send here"
        envelope.mail_from = sender
        return "250 OK"

    async def handle_RCPT(self, server: SMTP, session: Session, envelope: Envelope, address: str, _: list[str]) -> str:
        if address in self.replies:
            return self.replies[address]
        if len(envelope.rcpt_tos) >= MOST_RECIPIENTS:
            return "452 4.5.3 Too many recipients"
        envelope.rcpt_tos.append(address)
        return "250 OK"

    async def handle_DATA(self, server: SMTP, session: Session, envelope: Envelope) -> str:
        await self._hang_if_broken()
        content = envelope.original_content or b""
        message = email.message_from_bytes(content, policy=email.policy.default)
        if flaw := flaw_in(message, content):
            return f"554 5.6.0 {flaw}"
        take = partial(self.take, message, list(envelope.rcpt_tos), content)
        if self.breaker.fault is Fault.SLOW:
            await self._take_slowly(server, take)
        else:
            take()
        if self.breaker.loses_reply():
            await self._never_answer(server)
        return "250 2.0.0 Queued"

    def take(self, message: EmailMessage, recipients: list[str], content: bytes) -> None:
        with self._owner.lock:
            self._mailbox(message, recipients, content)

    async def _take_slowly(self, server: SMTP, take: Callable[[], None]) -> None:
        stage, delay = self._owner.stage, self._owner.delay
        due = stage.clock() + delay
        stage.agenda.add(due, take)
        if stage.simulated:
            await self._never_answer(server)
        await asyncio.sleep(delay.total_seconds())
        stage.agenda.catch_up(due)

    async def _never_answer(self, server: SMTP) -> None:
        _drop(server)
        await self._loop.create_future()

    def _keep(self, message: EmailMessage, recipients: list[str], content: bytes) -> None:
        body = message.get_body(("plain",))
        words = body.get_content().replace("\r\n", "\n") if body else ""
        self._owner.keep(".eml", content, f"{message['Subject']}\n\n{words}", ", ".join(recipients))


def _drop(session: SMTP) -> None:
    if isinstance(session.transport, asyncio.Transport) and not session.transport.is_closing():
        session.transport.abort()


def flaw_in(message: EmailMessage, content: bytes) -> str:
    if not content.isascii():
        return "8-bit data was not negotiated"
    if not content.count(b"\r\n") == content.count(b"\n") == content.count(b"\r"):
        return "Bare CR or LF"
    for name in ("From", "To", "Date", "Subject", "Message-ID"):
        if len(message.get_all(name, [])) != 1:
            return f"Exactly one {name} header is required"
    if "Bcc" in message:
        return "A Bcc header would show hidden recipients"
    return "Malformed MIME" if any(part.defects for part in message.walk()) else ""
