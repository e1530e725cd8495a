"""Email for channels, by SMTP or Microsoft Graph, taken stage by stage so that "not sent" is told from "unknown"."""

from channels.transports.mail.compose import Mail
from channels.transports.mail.mailer import REPEAT_WINDOW, Mailer
from channels.transports.mail.settings import EmailAddress, EmailAddresses, SmtpSettings, email_address
from channels.transports.mail.smtp import CONNECT_TIMEOUT, TOO_MANY_RECIPIENTS

__all__ = [
    "CONNECT_TIMEOUT",
    "REPEAT_WINDOW",
    "TOO_MANY_RECIPIENTS",
    "EmailAddress",
    "EmailAddresses",
    "Mail",
    "Mailer",
    "SmtpSettings",
    "email_address",
]
