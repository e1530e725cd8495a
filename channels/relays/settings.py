"""Where a relay's request goes, and how the other office reaches the duty officer."""

from typing import Annotated, Self

from pydantic import BeforeValidator, model_validator

from channels.base import ChannelSettings
from channels.transports.fax import FaxSettings
from channels.transports.mail import EmailAddresses, SmtpSettings
from channels.transports.twilio import PhoneNumber
from workflows.incident import Line
from workflows.vocabulary import Frozen

Phone = Annotated[Line, BeforeValidator(lambda value: str(value) if isinstance(value, int) else value)]


class DutyOfficer(Frozen):
    title: Line = "Staff Duty Officer"
    phone: Phone = ""
    fax: Phone = ""
    email: Line = ""


class RelaySettings(ChannelSettings):
    email: EmailAddresses = ()
    smtp: SmtpSettings | None = None
    fax: FaxSettings | None = None
    phone: Phone = ""
    """The other office's number, for the duty officer to call."""
    ring: PhoneNumber | None = None
    """Called by the site's Twilio account once the fax or email has gone, to say that it is waiting."""
    duty_officer: DutyOfficer = DutyOfficer()

    @model_validator(mode="after")
    def _mail_can_go(self) -> Self:
        if not self.smtp and (self.email or (self.fax and self.fax.gateway)):
            raise ValueError("Add `smtp`: email and a fax gateway both need a mail server.")
        return self


class RequestSettings(RelaySettings):
    @model_validator(mode="after")
    def _reachable(self) -> Self:
        if not (self.email or self.fax or self.phone):
            raise ValueError("Give the office's `email`, `fax` or `phone`.")
        return self
