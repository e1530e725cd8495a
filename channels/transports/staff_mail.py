"""A page by email, through the site's mail server, however that signs in."""

from contextlib import closing

from channels.base import ChannelSettings, Job
from channels.transports.mail import Mail, Mailer, SmtpSettings
from workflows.message import Message
from workflows.outcomes import Outcome
from workflows.rendering import Rendering
from workflows.vocabulary import Clock, Mode


def mail_staff(smtp: SmtpSettings, to: str, title: str, body: str, key: str, clock: Clock) -> Outcome:
    """`key` makes the Message-ID. It never takes the connection that is kept for a request to the state."""
    # A page belongs to no message, and the mailer asks one only for the time zone of the Date header.
    message = Message.model_construct(timezone="UTC")  # type: ignore[call-arg]
    job = Job(message, Rendering(destination="staff", text=body), (), clock(), reference=key)
    with closing(Mailer(smtp, ChannelSettings(timeout=10), Mode.LIVE, clock)) as mailer:
        return mailer.send(job, Mail([to], title, body))
