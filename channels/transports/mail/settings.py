"""A mailbox, and how to sign in to it."""

import re
from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, SecretStr, model_validator

from channels.transports.http import SecureUrl
from workflows.reading.fields import as_list
from workflows.vocabulary import Frozen

_ADDRESS = re.compile(r"[\w!#$%&'*+/=?^`{|}~.-]{1,64}@[a-z0-9-]+(\.[a-z0-9-]+)*", re.ASCII | re.IGNORECASE)


def email_address(text: str) -> str:
    address = text.strip()
    if len(address) > 254 or not _ADDRESS.fullmatch(address) or "=?" in address:
        raise ValueError("Give one plain email address with no name beside it, such as duty@example.org.")
    return address


EmailAddress = Annotated[str, AfterValidator(email_address)]
EmailAddresses = Annotated[tuple[EmailAddress, ...], BeforeValidator(as_list)]


class OAuthSettings(Frozen):
    """An application's own sign-in, with no person's password."""

    url: SecureUrl
    """The tenant's token endpoint."""
    client_id: str
    client_secret: SecretStr
    scope: str = ""
    """Needed for SMTP. For Graph it follows from Graph's address."""


class GraphSettings(Frozen):
    url: SecureUrl


class SmtpSettings(Frozen):
    host: str = Field(default="", pattern=r"^[A-Za-z0-9.:_-]*$")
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
    oauth: OAuthSettings | None = None
    graph: GraphSettings | None = None
    """Send over HTTPS, in place of SMTP."""
    connections: int = Field(default=3, ge=1, le=64)
    """At once for the mailbox, in each process. Microsoft 365 allows three."""
    per_minute: int | None = Field(default=None, ge=3)
    """Messages that the server takes. A third are kept for urgent mail."""

    @model_validator(mode="after")
    def _usable(self) -> Self:
        if bool(self.host) == bool(self.graph):
            raise ValueError("Give the mail server's `host`, or `graph` for Microsoft Graph, but not both.")
        if self.graph and not self.oauth:
            raise ValueError("Add `oauth`: Microsoft Graph takes no other sign-in.")
        if self.oauth and self.password:
            raise ValueError("Give `password` or `oauth`, but not both.")
        if self.oauth and self.host and not self.oauth.scope:
            raise ValueError("Add `oauth.scope`, as the mail provider gives it for SMTP.")
        if not self.oauth and bool(self.username) != bool(self.password):
            raise ValueError("Give both `username` and `password`, or neither.")
        if not (self.username + (self.password.get_secret_value() if self.password else "")).isascii():
            raise ValueError("Use a `username` and `password` of ASCII characters only.")
        return self

    @property
    def mailbox(self) -> str:
        return self.username or self.sender
