"""A mail as bytes."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import datetime
from email.charset import QP, Charset
from email.header import Header
from email.message import Message as Mime
from email.mime.application import MIMEApplication
from email.mime.multipart import MIMEMultipart
from email.mime.nonmultipart import MIMENonMultipart
from email.policy import compat32
from email.utils import format_datetime, formataddr

from channels.base import Job
from channels.transports.mail.settings import SmtpSettings

# Quoted-printable passes through every server, however long the lines and whatever the language.
_UTF8 = Charset("utf-8")
_UTF8.body_encoding = QP


@dataclass(frozen=True)
class Mail:
    to: Sequence[str]
    subject: str
    body: str = field(repr=False)
    pdf: bytes | None = field(default=None, repr=False)
    pdf_name: str = "request.pdf"
    hidden: bool = False
    """The recipients do not see each other."""


def compose(mail: Mail, recipients: list[str], smtp: SmtpSettings, message_id: str, sent: datetime) -> bytes:
    mime: Mime = MIMENonMultipart("text", "plain")
    mime.set_payload(mail.body.rstrip("\n") + "\n", _UTF8)
    if mail.pdf:
        attachment = MIMEApplication(mail.pdf, "pdf")
        attachment.add_header("Content-Disposition", "attachment", filename=re.sub(r"[^\w.-]", "-", mail.pdf_name))
        mime = MIMEMultipart(_subparts=[mime, attachment])
    subject = one_line(mail.subject)
    # Encoding keeps a subject that looks like an encoded word from being read as one, and lets a long word fold.
    plain = subject.isascii() and "=?" not in subject and len(subject) < 900
    mime["Subject"] = subject if plain else Header(subject, "utf-8", header_name="Subject").encode()
    mime["From"] = formataddr((one_line(smtp.sender_name), smtp.sender))
    mime["To"] = "undisclosed-recipients:;" if mail.hidden else ", ".join(recipients)
    if mail.hidden and smtp.graph:
        # Graph has no envelope. It reads the recipients here, and takes this header out.
        mime["Bcc"] = ", ".join(recipients)
    if smtp.reply_to:
        mime["Reply-To"] = smtp.reply_to
    mime["Date"] = format_datetime(sent)
    mime["Message-ID"] = message_id
    mime["Auto-Submitted"] = "auto-generated"
    return mime.as_bytes(policy=compat32.clone(linesep="\r\n")).rstrip(b"\r\n") + b"\r\n"


def one_line(text: str) -> str:
    return " ".join(re.sub(r"[\x00-\x1f\x7f]", " ", text).split())


def blanked(text: str, job: Job) -> str:
    for secret in (job.confirm_url, job.code and job.code.get_secret_value()):
        if secret:
            text = text.replace(secret, "[withheld]")
    return text
