"""One conversation with a mail server, over verified TLS."""

import re
import selectors
import smtplib
import socket
import ssl
import time
from collections.abc import Hashable, Sequence
from contextlib import suppress
from typing import Any

from channels.base import Ended, Job
from channels.transports.deadline import seconds_left, watch_copy
from channels.transports.mail.compose import blanked, one_line
from channels.transports.mail.oauth import Tokens
from channels.transports.mail.settings import SmtpSettings
from channels.transports.network import NoConnection, why_unreachable
from workflows.outcomes import NotSent, Refused, Unknown

CONNECT_TIMEOUT = 5
LONGEST_IDLE = 50
"""Seconds. Servers allow an idle session at least a minute."""
STALE_WAIT = 2
"""Seconds for the first reply on a session that has lain idle, after which a new one is quicker."""
TOO_MANY_RECIPIENTS = 452
_STATUS = re.compile(rb"\b[45]\.\d{1,3}\.\d{1,3}\b")
_PASSWORDS_OFF = ("5.7.30", "5.7.139")
"""Microsoft 365's answers where it takes no password for mail."""

Reply = tuple[int, bytes]


class _Plain(smtplib.SMTP):
    def _get_socket(self, host: str, port: int, timeout: float) -> socket.socket:
        """A server may be slow to greet on purpose, so only the connection has the short wait."""
        connection: socket.socket = super()._get_socket(host, port, min(CONNECT_TIMEOUT, timeout))  # type: ignore[misc]
        connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        connection.settimeout(timeout)
        return connection


class _Wrapped(_Plain, smtplib.SMTP_SSL):
    pass


class Session:
    def __init__(self, settings: SmtpSettings, tls: ssl.SSLContext, timeout: float, sign_in: Hashable) -> None:
        self.sign_in = sign_in
        self.used_at = time.monotonic()
        self.answered = True
        """It has replied since it was last taken up."""
        self._timeout = timeout
        smtp: smtplib.SMTP | None = None
        try:
            # Given our own name, smtplib does not ask DNS for it, which can take seconds.
            options: dict[str, Any] = {"local_hostname": settings.sender.rpartition("@")[2], "timeout": timeout}
            if settings.security == "tls":
                smtp = _Wrapped(settings.host, settings.port or 465, context=tls, **options)
            else:
                smtp = _Plain(settings.host, settings.port or 587, **options)
                smtp.starttls(context=tls)
            smtp.ehlo_or_helo_if_needed()
        except OSError as failure:
            if smtp:
                smtp.close()
            # A list of extensions that the deadline cut short proves nothing.
            if isinstance(failure, smtplib.SMTPNotSupportedError) and seconds_left():
                raise Ended(Refused("The mail server offers no STARTTLS, and mail is never sent in clear.")) from None
            if isinstance(failure, smtplib.SMTPResponseException):
                raise NoConnection(f"the mail server turned it away ({_codes(failure)})") from None
            raise NoConnection(why_unreachable(failure)) from None
        self._smtp = smtp

    def log_in(self, settings: SmtpSettings, tokens: Tokens | None) -> None:
        try:
            if tokens:
                bearer = f"user={settings.mailbox}\x01auth=Bearer {tokens.current()}\x01\x01"
                # A challenge is the server's complaint, and wants an empty line.
                self._smtp.auth("XOAUTH2", lambda challenge=None: bearer if challenge is None else "")
            elif settings.password:
                self._smtp.login(settings.username, settings.password.get_secret_value())
        except smtplib.SMTPResponseException as failure:
            said, fix = f"The mail server did not take the sign-in ({_codes(failure)}).", "Check the password."
            if tokens:
                tokens.forget()
                fix = "Check that the application may send from this mailbox."
            elif _codes(failure).endswith(_PASSWORDS_OFF):
                fix = "Microsoft 365 may have turned passwords off for mail. Use Microsoft Graph or OAuth."
            raise Ended(NotSent(said) if failure.smtp_code < 500 else Refused(f"{said} {fix}")) from None
        except smtplib.SMTPServerDisconnected:
            raise
        except smtplib.SMTPException:
            if not seconds_left():
                raise
            raise Ended(Refused("The mail server offers no sign-in by password.")) from None

    @property
    def is_stale(self) -> bool:
        if self._smtp.sock is None or time.monotonic() - self.used_at > LONGEST_IDLE:
            return True
        # A server speaks out of turn only to say goodbye.
        with selectors.DefaultSelector() as watching:
            watching.register(self._smtp.sock, selectors.EVENT_READ)
            return bool(watching.select(0))

    def take_up(self) -> None:
        """Bring an idle session under this thread's deadline."""
        self.answered = False
        if self._smtp.sock:
            watch_copy(self._smtp.sock)
            self._smtp.sock.settimeout(min(STALE_WAIT, self._timeout))

    def offer(self, sender: str, recipients: Sequence[str], *then: str) -> list[Reply]:
        """Open a transaction. Returns the server's answer for each recipient, and for each command in `then`."""
        commands = [f"MAIL FROM:<{sender}>", *(f"RCPT TO:<{address}>" for address in recipients), *then]
        size = 100 if self._smtp.has_extn("pipelining") else 1
        replies: list[Reply] = []
        for start in range(0, len(commands), size):
            self._smtp.send("".join(f"{command}\r\n" for command in commands[start : start + size]))
            replies += [self._reply() for _ in commands[start : start + size]]
            expect(replies[0], "the sender")
        return replies[1:]

    def test(self) -> None:
        self._smtp.putcmd("noop")
        expect(self._reply(), "a test of the connection")

    def reset(self) -> None:
        self._smtp.putcmd("rset")
        self._reply()

    def send(self, job: Job, sender: str, recipients: Sequence[str], content: bytes) -> dict[str, int]:
        """One transaction. Returns the server's code for each recipient. Close the session where it raises."""
        *replies, go_ahead = self.offer(sender, recipients, "DATA")
        # The mildest reply decides: one address that may work later is worth a retry.
        expect(min(replies), "any recipient")
        expect(go_ahead, "the message", wanted=3)
        self._transmit(job, content)
        return {address: code for address, (code, _) in zip(recipients, replies, strict=True)}

    def _transmit(self, job: Job, content: bytes) -> None:
        """Until the final dot the server holds nothing. From then on, silence means that it may have the message."""
        self._smtp.send(re.sub(rb"(?m)^\.", b"..", content))
        job.hand_over()
        if not job.leased():
            raise Ended(NotSent("The runner's lease ran out before the message was handed over."))
        if not seconds_left():
            raise Ended(NotSent("The time ran out before the message was handed over."))
        try:
            self._smtp.send(b".\r\n")
            code, words = self._reply()
        except OSError:
            raise Ended(Unknown("The mail server's answer to the message never came.")) from None
        if code // 100 not in (2, 4, 5):
            raise Ended(Unknown("The mail server's answer to the message could not be read."))
        # A content filter may quote what it did not like.
        expect((code, blanked(words.decode(errors="replace"), job).encode()), "the message")

    def leave(self) -> None:
        """It waits for no goodbye."""
        with suppress(OSError):
            self._smtp.putcmd("quit")
        self.close()

    def close(self) -> None:
        self._smtp.close()

    def _reply(self) -> Reply:
        reply = self._smtp.getreply()
        self.used_at = time.monotonic()
        # 421 is how a server says that it has given up on an idle session.
        if not self.answered and reply[0] != 421 and self._smtp.sock:
            self.answered = True
            self._smtp.sock.settimeout(self._timeout)
        return reply


def expect(reply: Reply, what: str, wanted: int = 2) -> None:
    code, words = reply
    if code // 100 != wanted:
        said = f"The mail server did not take {what}: SMTP {code} {one_line(words.decode(errors='replace'))[:200]}"
        raise Ended(Refused(said) if code >= 500 else NotSent(said))


def _codes(failure: smtplib.SMTPResponseException) -> str:
    """Without the server's words, which can echo what was sent."""
    words = failure.smtp_error if isinstance(failure.smtp_error, bytes) else failure.smtp_error.encode()
    return " ".join([f"SMTP {failure.smtp_code}", *(status.decode() for status in _STATUS.findall(words)[:1])])
