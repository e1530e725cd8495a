"""Email for channels: SMTP over verified TLS, taken stage by stage so that "not sent" is told from "unknown"."""

import re
import smtplib
import socket
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from email.charset import QP, Charset
from email.header import Header
from email.message import Message as Mime
from email.mime.application import MIMEApplication
from email.mime.multipart import MIMEMultipart
from email.mime.nonmultipart import MIMENonMultipart
from email.policy import compat32
from email.utils import format_datetime, formataddr
from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, SecretStr, model_validator

from channels.base import ChannelSettings, Ended, Exchange, Job, Reading
from channels.transports.deadline import Deadline, seconds_left
from channels.transports.network import NoConnection, fence, reconnecting, trust, why_unreachable
from workflows.outcomes import Accepted, NotSent, Outcome, Refused, Unknown
from workflows.reading.fields import as_list
from workflows.vocabulary import Clock, Frozen, Mode

CONNECT_TIMEOUT = 5
REPEAT_WINDOW = timedelta(minutes=10)
TOO_MANY_RECIPIENTS = 452

_ADDRESS = re.compile(r"[\w!#$%&'*+/=?^`{|}~.-]{1,64}@[a-z0-9-]+(\.[a-z0-9-]+)*", re.ASCII | re.IGNORECASE)
# Quoted-printable passes through every server, however long the lines and whatever the language.
_UTF8 = Charset("utf-8")
_UTF8.body_encoding = QP


def email_address(text: str) -> str:
    address = text.strip()
    if len(address) > 254 or not _ADDRESS.fullmatch(address) or "=?" in address:
        raise ValueError("Give one plain email address with no name beside it, such as duty@example.org.")
    return address


EmailAddress = Annotated[str, AfterValidator(email_address)]
EmailAddresses = Annotated[tuple[EmailAddress, ...], BeforeValidator(as_list)]


class SmtpSettings(Frozen):
    host: str = Field(pattern=r"^[A-Za-z0-9.:_-]+$")
    port: int | None = Field(default=None, ge=1, le=65535)
    """Left out, it is 587 for `starttls` and 465 for `tls`."""
    security: Literal["starttls", "tls"] = "starttls"
    username: str = ""
    password: SecretStr | None = None
    sender: EmailAddress
    sender_name: str = Field(default="", max_length=100)
    reply_to: EmailAddress | None = None
    ca_file: Path | None = None
    """Trust this certificate authority for mail, in place of the channel's or the system's."""
    repeat_after_lost_reply: bool = False
    """Mail has no look-up, so a repeat may arrive as a second copy. It keeps the Message-ID."""

    @model_validator(mode="after")
    def _usable_login(self) -> Self:
        if bool(self.username) != bool(self.password):
            raise ValueError("Give both `username` and `password`, or neither.")
        if self.password and not (self.username + self.password.get_secret_value()).isascii():
            raise ValueError("Use a `username` and `password` of ASCII characters only.")
        return self


@dataclass(frozen=True)
class Mail:
    to: Sequence[str]
    subject: str
    body: str = field(repr=False)
    pdf: bytes | None = field(default=None, repr=False)
    pdf_name: str = "request.pdf"
    hidden: bool = False
    """The recipients do not see each other."""


class Mailer:
    """Sends through one mail server. Each send has its own connection, so threads can share a mailer."""

    def __init__(self, smtp: SmtpSettings, settings: ChannelSettings, mode: Mode, clock: Clock) -> None:
        self._smtp = smtp
        self._timeout = settings.timeout
        self._tls = trust(self._smtp.ca_file or settings.ca_file)
        self._mode = mode
        self._clock = clock
        self._domain = smtp.sender.rpartition("@")[2]

    @property
    def repeat_window(self) -> timedelta:
        return REPEAT_WINDOW if self._smtp.repeat_after_lost_reply else timedelta(0)

    def send(self, job: Job, mail: Mail) -> Outcome:
        """Send once. Recipients that were refused while others were taken are named in the outcome's notice."""
        try:
            recipients = list(dict.fromkeys(email_address(address) for address in mail.to))
        except ValueError as wrong:
            return Refused(f"A recipient's address cannot be used. {wrong}")
        if not recipients:
            return Refused("There is nobody to send it to. Give an email address in the site file.")
        message_id = f"<{re.sub(r'[^A-Za-z0-9-]', '-', job.key)}@{self._domain}>"
        content = _compose(mail, recipients, self._smtp, message_id, job.message.local(job.stamped))
        try:
            with self._session() as session:
                outcome = self._deliver(session, job, recipients, content, message_id)
        except Ended as ended:
            outcome = ended.outcome
        attached = f"\n\n(attached: {mail.pdf_name}, {len(mail.pdf)} bytes)" if mail.pdf else ""
        request = f"SMTP {self._smtp.host}\nMessage-ID: {message_id}\nSubject: {mail.subject}\n\n{mail.body}{attached}"
        job.transcript.append(Exchange(_blanked(request, job), outcome.detail))
        return outcome

    def probe(self, recipients: Sequence[str] = ()) -> list[Reading]:
        """Connect, sign in and offer the addresses, but send no message."""
        try:
            with self._session() as session:
                _expect(session.noop(), "a test of the connection")
                _expect(session.mail(self._smtp.sender), "the sender")
                refused = [address for address in recipients if session.rcpt(address)[0] // 100 != 2]
                session.rset()
        except Ended as ended:
            return [Reading("email", "error", ended.outcome.detail)]
        if refused:
            level: Literal["error", "warning"] = "error" if len(refused) == len(recipients) else "warning"
            return [Reading("email", level, f"The mail server does not take mail for {', '.join(refused)}.")]
        return [Reading("email", "ok", "The mail server would take a message over verified TLS. None was sent.")]

    @contextmanager
    def _session(self) -> Iterator[smtplib.SMTP]:
        """The whole conversation is one request, and ends within the timeout."""
        fence(self._mode, self._smtp.host)
        with Deadline(self._timeout), closing(reconnecting(self._connect)) as session:
            try:
                if self._smtp.password:
                    self._sign_in(session, self._smtp.password)
                yield session
            except OSError:
                raise Ended(NotSent("The mail server stopped answering before it had the message.")) from None
            # The outcome is known, and does not wait on a goodbye.
            with suppress(OSError):
                session.putcmd("quit")

    def _connect(self) -> smtplib.SMTP:
        smtp, wait = self._smtp, min(CONNECT_TIMEOUT, self._timeout)
        session: smtplib.SMTP | None = None
        try:
            # Given our own name, smtplib does not ask DNS for it, which can take seconds.
            if smtp.security == "tls":
                session = smtplib.SMTP_SSL(smtp.host, smtp.port or 465, self._domain, timeout=wait, context=self._tls)
            else:
                session = smtplib.SMTP(smtp.host, smtp.port or 587, self._domain, timeout=wait)
            if session.sock:
                session.sock.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                session.sock.settimeout(self._timeout)
            if smtp.security == "starttls":
                session.starttls(context=self._tls)
            session.ehlo_or_helo_if_needed()
        except OSError as failure:
            if session:
                session.close()
            # A list of extensions that the deadline cut short proves nothing.
            if isinstance(failure, smtplib.SMTPNotSupportedError) and seconds_left():
                raise Ended(Refused("The mail server offers no STARTTLS, and mail is never sent in clear.")) from None
            raise NoConnection(why_unreachable(failure)) from None
        return session

    def _sign_in(self, session: smtplib.SMTP, password: SecretStr) -> None:
        try:
            session.login(self._smtp.username, password.get_secret_value())
        except smtplib.SMTPResponseException as failure:
            # Without the server's words, which can echo what was sent.
            said = f"The mail server did not take the sign-in (SMTP {failure.smtp_code})."
            raise Ended(NotSent(said) if failure.smtp_code < 500 else Refused(f"{said} Check the password.")) from None
        except smtplib.SMTPServerDisconnected:
            raise
        except smtplib.SMTPException:
            if not seconds_left():
                raise
            raise Ended(Refused("The mail server offers no sign-in by password.")) from None

    def _deliver(self, session: smtplib.SMTP, job: Job, waiting: list[str], content: bytes, message_id: str) -> Outcome:
        everyone, taken = waiting, list[str]()
        while waiting:
            try:
                batch, waiting = self._address(session, waiting)
                _transmit(session, job, content)
            except (Ended, OSError):
                if not taken:
                    raise
                break
            taken += batch
        missed = sorted(set(everyone) - set(taken))
        return Accepted(
            f"The mail server took it for {len(taken)} of {len(everyone)} addresses.",
            {"message_id": message_id, "recipients": len(taken), "missed": missed},
            notice=f"The mail server did not take it for {', '.join(missed)}. Tell them another way." if missed else "",
        )

    def _address(self, session: smtplib.SMTP, recipients: list[str]) -> tuple[list[str], list[str]]:
        """Open a transaction. Returns who is in it, and who must wait for the next because it is full."""
        _expect(session.mail(self._smtp.sender), "the sender")
        replies = {address: session.rcpt(address) for address in recipients}
        # The mildest reply decides: one address that may work later is worth a retry.
        _expect(min(replies.values()), "any recipient")
        return (
            [address for address, (code, _) in replies.items() if code // 100 == 2],
            [address for address, (code, _) in replies.items() if code == TOO_MANY_RECIPIENTS],
        )


def _transmit(session: smtplib.SMTP, job: Job, content: bytes) -> None:
    """Until the final dot the server holds nothing. From then on, silence means that it may have the message."""
    _expect(session.docmd("DATA"), "the message", wanted=3)
    session.send(re.sub(rb"(?m)^\.", b"..", content))
    job.hand_over()
    if not job.leased():
        raise Ended(NotSent("The runner's lease ran out before the message was handed over."))
    if not seconds_left():
        raise Ended(NotSent("The time ran out before the message was handed over."))
    try:
        session.send(b".\r\n")
        code, words = session.getreply()
    except OSError:
        raise Ended(Unknown("The mail server's answer to the message never came.")) from None
    if code // 100 not in (2, 4, 5):
        raise Ended(Unknown("The mail server's answer to the message could not be read."))
    # A content filter may quote what it did not like.
    _expect((code, _blanked(words.decode(errors="replace"), job).encode()), "the message")


def _expect(reply: tuple[int, bytes], what: str, wanted: int = 2) -> None:
    code, words = reply
    if code // 100 != wanted:
        said = f"The mail server did not take {what}: SMTP {code} {_one_line(words.decode(errors='replace'))[:200]}"
        raise Ended(Refused(said) if code >= 500 else NotSent(said))


def _compose(mail: Mail, recipients: list[str], smtp: SmtpSettings, message_id: str, sent: datetime) -> bytes:
    mime: Mime = MIMENonMultipart("text", "plain")
    mime.set_payload(mail.body.rstrip("\n") + "\n", _UTF8)
    if mail.pdf:
        attachment = MIMEApplication(mail.pdf, "pdf")
        attachment.add_header("Content-Disposition", "attachment", filename=re.sub(r"[^\w.-]", "-", mail.pdf_name))
        mime = MIMEMultipart(_subparts=[mime, attachment])
    subject = _one_line(mail.subject)
    # Encoding keeps a subject that looks like an encoded word from being read as one, and lets a long word fold.
    plain = subject.isascii() and "=?" not in subject and len(subject) < 900
    mime["Subject"] = subject if plain else Header(subject, "utf-8", header_name="Subject").encode()
    mime["From"] = formataddr((_one_line(smtp.sender_name), smtp.sender))
    mime["To"] = "undisclosed-recipients:;" if mail.hidden else ", ".join(recipients)
    if smtp.reply_to:
        mime["Reply-To"] = smtp.reply_to
    mime["Date"] = format_datetime(sent)
    mime["Message-ID"] = message_id
    mime["Auto-Submitted"] = "auto-generated"
    return mime.as_bytes(policy=compat32.clone(linesep="\r\n")).rstrip(b"\r\n") + b"\r\n"


def _one_line(text: str) -> str:
    return " ".join(re.sub(r"[\x00-\x1f\x7f]", " ", text).split())


def _blanked(text: str, job: Job) -> str:
    for secret in (job.confirm_url, job.code and job.code.get_secret_value()):
        if secret:
            text = text.replace(secret, "[withheld]")
    return text
