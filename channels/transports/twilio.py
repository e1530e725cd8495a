"""Phone calls and texts to staff, through Twilio. Nothing here ever goes to the public."""

import base64
import hmac
import re
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime
from email.utils import parsedate_to_datetime
from typing import Annotated, Any
from urllib.parse import urlsplit

import httpx
from lxml import etree
from pydantic import BeforeValidator, Field, SecretStr

from channels.base import ChannelSettings, Ended
from channels.transports.fax import fax_number
from channels.transports.http import Http, SecureUrl, json_of
from channels.transports.json_replies import field
from workflows.outcomes import Refused
from workflows.vocabulary import Clock, Mode

RING_FOR = 30
"""Seconds."""
LONGEST_CALL = 180
TEXT_KEEPS = 600
"""Seconds for which a text may wait in Twilio's queue. Left to itself, one could arrive ten hours late."""
LONGEST_SPEECH = 700
"""Characters. Escaped, they still fit the 4,000 that a call's instructions may have."""
LONGEST_TEXT = 1600
UNFINISHED = frozenset({"queued", "ringing", "in-progress", "accepted", "sending", "sent"})
_OPTED_OUT = "21610"


def phone_number(value: object) -> str:
    try:
        return fax_number(value)
    except ValueError:
        raise ValueError("Give a whole phone number with its area code and no extension: ten digits in all.") from None


PhoneNumber = Annotated[str, BeforeValidator(phone_number)]


class TwilioSettings(ChannelSettings):
    url: SecureUrl
    """The API's address, with no path."""
    account_sid: str = Field(pattern=r"^AC[0-9a-fA-F]{32}$")
    auth_token: SecretStr
    from_number: PhoneNumber
    keypress: bool = True
    """Twilio can reach the site's public address. Where it cannot, people acknowledge by replying to the text."""
    timeout: float = Field(default=10, gt=0, le=20)


@dataclass(frozen=True)
class Placed:
    sid: str
    at: datetime
    """By Twilio's clock, which also times the replies."""


@dataclass(frozen=True)
class Reply:
    body: str
    at: datetime


class Twilio:
    """Each method raises `Ended` where it fails. There is no idempotency key, so none is repeated here."""

    def __init__(self, settings: TwilioSettings, mode: Mode, clock: Clock) -> None:
        self._settings = settings
        self._http = Http(settings, mode, clock)

    def call(self, to: str, twiml: str) -> Placed:
        return self._place("Calls", {"To": to, "Twiml": twiml, "Timeout": RING_FOR, "TimeLimit": LONGEST_CALL})

    def text(self, to: str, body: str) -> Placed:
        return self._place("Messages", {"To": to, "Body": body[:LONGEST_TEXT], "ValidityPeriod": TEXT_KEEPS})

    def status(self, sid: str) -> str:
        """Of a call or a text. A call that voicemail took is `completed` too."""
        reply = self._ask("GET", f"{'Calls' if sid.startswith('CA') else 'Messages'}/{sid}")
        return str(json_of(reply, lambda body: body["status"]))

    def replies(self, sender: str) -> list[Reply]:
        """The latest texts from that number to ours."""
        reply = self._ask("GET", "Messages", params={"From": sender, "To": self._settings.from_number, "PageSize": 20})
        found: list[Reply] = json_of(
            reply, lambda body: [Reply(text["body"] or "", _time(text)) for text in body["messages"]]
        )
        return found

    def sign_in(self) -> None:
        self._ask("GET", "Calls", params={"PageSize": 1})

    def close(self) -> None:
        self._http.close()

    def _place(self, resource: str, form: dict[str, Any]) -> Placed:
        reply = self._ask("POST", resource, data=form | {"From": self._settings.from_number})
        placed: Placed = json_of(reply, lambda body: Placed(body["sid"], _time(body)))
        return placed

    def _ask(self, method: str, path: str, **arguments: Any) -> httpx.Response:
        account, token = self._settings.account_sid, self._settings.auth_token.get_secret_value()
        url = f"{self._settings.url.rstrip('/')}/2010-04-01/Accounts/{account}/{path}.json"
        reply = self._http.request(None, method, url, auth=(account, token), **arguments)
        if reply.is_success:
            return reply
        if reply.status_code == 401:
            raise Ended(Refused("Twilio does not take this account SID and auth token. Check both."))
        if field(reply, "code") == _OPTED_OUT:
            raise Ended(Refused("They have replied STOP. They must text START to that number to get texts again."))
        raise Ended(self._http.failure(reply, field(reply, "message")))


def twiml(words: str, *, times: int = 1, keypress_url: str = "") -> str:
    """A call's instructions. With `keypress_url`, the first key that is pressed is posted there."""
    holder = response = etree.Element("Response")
    if keypress_url:
        holder = etree.SubElement(response, "Gather", action=keypress_url, method="POST", numDigits="1", timeout="8")
    say = etree.SubElement(holder, "Say", language="en-US", loop=str(times))
    say.text = " ".join("".join(letter if letter.isprintable() else " " for letter in words).split())[:LONGEST_SPEECH]
    return etree.tostring(response, encoding="unicode")


def is_signed(settings: TwilioSettings, url: str, form: Iterable[tuple[str, str]], signature: str) -> bool:
    """`url` is the one that Twilio was given. It signs some requests with the port and some without."""
    parts, fields = urlsplit(url), "".join(name + value for name, value in sorted(set(form)))
    host = re.sub(r":\d+$", "", parts.netloc)
    port = parts.port or (443 if parts.scheme == "https" else 80)
    key = settings.auth_token.get_secret_value().encode()
    return any(
        hmac.compare_digest(
            base64.b64encode(hmac.digest(key, (parts._replace(netloc=place).geturl() + fields).encode(), "sha1")),
            signature.encode(),
        )
        for place in (host, f"{host}:{port}")
    )


def _time(resource: dict[str, Any]) -> datetime:
    return parsedate_to_datetime(resource["date_created"])
